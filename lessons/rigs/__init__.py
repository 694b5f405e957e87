"""The models that the lessons play with, and their plots."""

import matplotlib.pyplot as plt

plt.style.use("tableau-colorblind10")

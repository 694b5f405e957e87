"""How a particle takes up solutes, with a file for each way of treating it."""

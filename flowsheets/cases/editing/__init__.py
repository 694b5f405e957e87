"""Changes to a case's document that keep its streams connected, and its references whole."""

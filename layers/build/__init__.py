"""Other people's layers, as the features that core.build makes a network of."""

"""The ways to compute the FrFT, a file for each family. `frft.METHODS` names them."""

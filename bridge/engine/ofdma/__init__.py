"""The `ofdma` link, and the network of the D2D study on it."""

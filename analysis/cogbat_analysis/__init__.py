"""For analysts: gathering the result files of many kiosks, checking them and merging them."""

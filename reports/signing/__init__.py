"""The laboratory's certificate authority, personal keys and the signatures made with them."""

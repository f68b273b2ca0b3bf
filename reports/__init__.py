import warnings

# pyHanko imports a class that `cryptography` is retiring. No DSA key is used here.
warnings.filterwarnings("ignore", message="DSA is deprecated")

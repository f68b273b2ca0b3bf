"""The documents of a verification, and its way into the state register ФГИС «Аршин»."""

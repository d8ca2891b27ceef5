"""Evidence for your own validation of bivsurv."""

"""Why a forecast is what it is: the fitted pipeline is run on inputs with one cause after another put back."""

"""Tables as people, instruments and spreadsheets save them."""

"""The daily filters, as gains and as recipes."""

"""What any of the programs may need: cards, printed pages, tables of data, safe files. It knows no physics."""

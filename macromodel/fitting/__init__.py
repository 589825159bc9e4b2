"""The fitting methods and the choice of order."""

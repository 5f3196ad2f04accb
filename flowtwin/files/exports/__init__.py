"""What an ERP exports: a routing and a list of orders, under its own names or those of a column map."""

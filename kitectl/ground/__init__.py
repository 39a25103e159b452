"""The ground station: it watches the nodes, records, and passes on the operator's orders."""

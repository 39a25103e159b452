"""The `lqr` laws, which track a designed trajectory about an orbit."""

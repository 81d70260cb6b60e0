"""What several nodes share: message conversions, parameters, quality of service and diagnostics."""

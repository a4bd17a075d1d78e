"""The running lab: readings in, records, forecasts and alerts out."""

"""Records creep tests, forecasts failure, and mails people before the specimen fails."""

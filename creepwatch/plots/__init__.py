"""Pictures for the command line, mails and reports."""

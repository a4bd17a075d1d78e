"""All that is known of one test, as a page that prints."""

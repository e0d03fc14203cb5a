"""What a user should know about a result, as typed records.
catalogue.toml lists every kind with its words; a sentence is made only to be shown."""

"""What the config entry and its subentries hold. The field names are the stored keys, in the forms' units."""

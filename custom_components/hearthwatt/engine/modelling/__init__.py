"""The building blocks that the models of all kinds of device share."""

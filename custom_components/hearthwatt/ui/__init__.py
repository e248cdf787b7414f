"""The forms, the panel's server side, texts and notifications."""

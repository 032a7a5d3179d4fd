"""What makes a draft a case, or says why it is none."""

"""What turns the best schedule into a result: an exact dispatch, a choice among ties, prices."""

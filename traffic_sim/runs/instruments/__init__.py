"""What a run measures as it goes, and where the rows are put."""

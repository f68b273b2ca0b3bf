"""Internal quality control: charts, nonconformities and the schedule."""

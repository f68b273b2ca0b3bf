"""What every document's calculation is made of: numbers, inputs, the worksheet, rounding."""

"""What is particular to Sweden: its registers, amounts, regions and published assumptions."""

CODE = "SE"

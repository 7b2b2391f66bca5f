"""What is particular to Sweden: its registers, amounts, regions and published assumptions."""

CODE = "SE"
SPELLINGS = ("se", "swe", "sverige", "sweden", "född i sverige", "inrikes född", "born in sweden")

"""Every address that is ever asked, in one table, so that a test or a demo can replace them all."""

BASE_URLS = {
    "energy_charts": "https://api.energy-charts.info",
    "awattar_at": "https://api.awattar.at",
    "awattar_de": "https://api.awattar.de",
    "octopus": "https://api.octopus.energy",
    "nordic_dk": "https://www.elprisenligenu.dk",
    "nordic_fi": "https://www.sahkonhintatanaan.fi",
    "nordic_no": "https://www.hvakosterstrommen.no",
    "nordic_se": "https://www.elprisetjustnu.se",
    "neso": "https://api.carbonintensity.org.uk",
}

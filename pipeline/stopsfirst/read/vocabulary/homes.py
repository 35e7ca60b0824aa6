"""The fields that identify a lot, count its dwellings and give its use, and the words for each use."""

import re

DWELLINGS = "dwellings dwellingcount numdwellings numberofdwellings noofdwellings"
CENSUS_DWELLINGS = "housing20 hu100 housing10 h1001n h0010001 h001001"
"""The US census's housing units, the newest first. What they count is a block, and no parcel."""
NATIONAL_DWELLINGS = {
    "United States": f"{CENSUS_DWELLINGS} unitsres resunits residentialunits noresunt housingunits",
    "France": "nblogts nombredelogements nblogements nblog",
    "Germany and Switzerland": "wohnungen anzahlwohnungen anzwohnungen wohneinheiten ganzwhg",
    "Netherlands": "aantalwoningen woningen",
    "Spain": "viviendas numviviendas",
}
"""These count dwellings alone, so the first is taken even beside a count of units of every kind."""
MAYBE_DWELLINGS = re.compile(
    # A Shapefile cuts a name off at ten letters.
    r"(n|no|nr|nb|num|number|tot|total|est|proposed|res|residential|liv|living|housing|building)*(of)?"
    r"(dwel(l|li|lin|ling|lings|ls)?|units|unit(?=c)|homes|households|flats|apartments|dus?)"
    r"(c|co|cou|count|cnt|u|un|units|res|tot|total)?(20\d\d)?"
)
RATE_WORDS = "per ha acre density"
ID_FIELDS = (
    "sourceid lotid parcelid homeid plotid propertyid id lotno lotnumber lotnum lot plotno plotnumber plot "
    "parcelno parcelnumber parcelnum parcel apn pin pid uprn maplot inspireid osmid geoid geoid20 geoid10 bbl cleabs"
)
LESSER_ID_FIELDS = "ref name objectid fid"
"""Taken only if they do tell the rows apart."""

USE_FIELD = re.compile(
    r"(land|prop|property|parcel|lot|bldg|building|tax|assessment|primary|existing|current|mb|sub)*"
    r"(use|usage|lu|class|classification|type|typ|category|cat|status(?<=taxstatus)|nutzung)"
    r"(code|cd|desc|descr|descript|description|dscrp|name|type|class|category|\d+)*|building"
)
ZONE_FIELD = re.compile(r"(zone|zoning)(code|desc|description|name|type|class)?")
"""A zone says what may be built, not what is, so it is heeded only where no field gives a use."""


def _any_of(starts: str, whole: str = "") -> re.Pattern[str]:
    """Match a word that starts with one of `starts`, or is one of `whole`. An underscore is a space or none."""
    choices = [*starts.split(), *(rf"{word}s?\b" for word in whole.split())]
    return re.compile(rf"\b({'|'.join(choices).replace('_', ' ?')})")


VACANT = _any_of("vacan vacnt undevel unimprov unbuilt developable", "vac undev dev_land udv pdv")
NOT_HOUSING_AFTER_ALL = _any_of("non_res non_hous funeral public_house club_house", "dev_fc")
HOUSING = _any_of(
    "residen dwell apart famil housing mixed mobile_home trailer caravan farm_house homestead rectory dormitor wohn",
    "res fam apt home house flat mxd",
)
NOT_HOUSING = _any_of(
    "farm agri crop pasture orchard ranch forest timber woodland conserv wetland primary_production "
    "exempt govern municipal civic institution charit utilit cemet religi church worship school educat "
    "universit college hospital medical librar "
    "indust manuf warehous factory storage quarry mining "
    "commerc retail office shop business supermarket restaurant eating hotel motel gas_station entertain theat "
    "park recreat reserve open_space playground golf sport "
    "road right_of_way railroad railway transport garage outbuilding common_area drainage annexe gewerbe",
    "ag com comm ind util public auto store mall bank club water shed roof",
)
"""A value is tried against these four in turn, and the first that matches says what it is."""

OVERTURE_FIELDS = "subtype class hasparts"
"""Together they mark Overture's buildings."""
OVERTURE_HOUSING = "residential"
OVERTURE_OUTBUILDINGS = "garage garages parking carport shed"
"""Classes that are no home, whatever their subtype."""
FLAT_LISTS = "addrflats"
"""OpenStreetMap's list of the flats behind a door, such as 1-12, in a layer that was exported from it."""

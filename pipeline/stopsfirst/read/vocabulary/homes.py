"""The fields that identify a lot, count its dwellings and give its use."""

import re

DWELLINGS = "dwellings dwellingcount numdwellings numberofdwellings noofdwellings"
MAYBE_DWELLINGS = re.compile(
    # A Shapefile cuts a name off at ten letters.
    r"(n|no|nr|nb|num|number|tot|total|est|proposed|res|residential|liv|living|housing|building)*(of)?"
    r"(dwel(l|li|lin|ling|lings|ls)?|units|unit(?=c)|homes|households|flats|apartments|dus?)"
    r"(c|co|cou|count|cnt|u|un|units|res|tot|total)?"
)
ID_FIELDS = (
    "sourceid lotid parcelid homeid plotid propertyid id lotno lotnumber lotnum lot plotno plotnumber plot "
    "parcelno parcelnumber parcelnum parcel apn pin pid uprn maplot inspireid osmid"
)
USE_FIELDS = "use landuse usecode usedesc lucode zone zoning lottype parceltype type class"
NOT_HOUSING = re.compile(r"park|reserve|road|school|church|retail|commerc|industr|office|vacant|open.?space|shop")

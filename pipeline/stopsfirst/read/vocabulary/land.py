"""What a parcel's fields call land that is no home. Names are lower case, with no spaces or punctuation."""

LAND_USES = {
    "road": (
        "road roads street streets roadreserve roadreservation streetreserve roadway highway publicroad privateroad "
        "newroad proposedroad roadparcel roadcasement roadcorridor roadallowance roadwidening roadtovest legalroad "
        "dedicatedroad localroad row rightofway roadrow streetrow publicrow publicrightofway roadrightofway "
        "streetrightofway lane laneway alley strasse strassenverkehr voirie"
    ),
    "path": "path footpath footway walkway pathway paw pedestrianaccessway pedestrianway",
    "park": "park parks parkland openspace publicopenspace pos reserve recreationreserve publicreserve playground",
    "water": "water hydro river lake pond creek stream canal watercourse waterway drain drainage drainagereserve",
    "railway": "rail railway railroad railreserve railwayreserve railcorridor railrow railroadrow",
    "easement": "easement restriction buildingarea buildingenvelope setback",
}
USE_FIELDS = (
    "use landuse usecode usedesc lucode zone zoning lottype parceltype polytype type class kind category intent "
    "parcelintent purpose"
)
"""Fields that say what a parcel is. Any other is believed only where it marks a few parcels as road."""
ADDRESS_WORDS = "street st str road rd address addr suffix sfx thoroughfare frontage access owner"
"""A field with one of these in its name, or one of `STREET_SUFFIXES` among its values, holds part of an address."""
STREET_SUFFIXES = "avenue ave av drive dr court ct close crescent cres place pl terrace boulevard blvd"

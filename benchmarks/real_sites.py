"""The five real sites, as files of the data folder and the options that cut them out."""

_NEWPORT_ENTRY = "-3.019051,51.565757"
SITES = {
    "Duffryn": ("newport.osm.pbf", {"area": "-3.0246,51.5550,-3.0084,51.5650", "entry": _NEWPORT_ENTRY}),
    "Gaer": ("newport.osm.pbf", {"area": "-3.0225,51.5668,-3.0075,51.5762", "entry": _NEWPORT_ENTRY}),
    "Kotka": ("kotka.osm.pbf", {"area": "26.9505,60.5293,26.9695,60.5387", "entry": "26.951787,60.530096"}),
    "Lauf": ("lauf.osm.pbf", {"area": "11.2728,49.5133,11.2872,49.5227", "entry": "11.280174,49.512457"}),
    "Cambridge": (
        "cambridge.gpkg",
        {
            "area": "-71.1346,42.3805,-71.1224,42.3895",
            "entry": "-71.119415,42.388173",
            "where": "use IN ('SNGL-FAM-RES','TWO-FAM-RES','THREE-FM-RES','CONDOMINIUM')",
        },
    ),
}

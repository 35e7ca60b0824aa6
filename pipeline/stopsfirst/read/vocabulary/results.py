"""What the layers of a stopsfirst result are when it is read as input."""

ANSWER_LAYERS = (
    "stops platforms u_turns turns works route legs new_paths walks catchments plans plan_stops plan_works "
    "return_trip plan_routes candidates existing_stops notes"
)
"""These describe a plan, and are no part of its site, whatever their names suggest."""
LAYER_FOR_OPTION = {"at": "stops", "keep": "stops", "served-by": "stops", "along": "route", "candidates": "candidates"}
"""The layer that is meant when a result is given to an option, unless one has been added under the option's name."""

"""The rows of the sheet On its way."""

from hydro_xl.river.case.draft import Document

RECENT_KEYS = "recent_releases", "recent"


def transit_records(document: Document) -> list[Document]:
    lakes = document["reservoirs"]
    ways = [({"reservoir": lake["name"]}, lake.get("recent_releases")) for lake in lakes]
    routed = [("plant", plant["reservoir"], plant) for plant in document["plants"]]
    routed += [
        ("outlet", lake["name"], outlet) for lake in lakes for outlet in lake.get("outlets", [])
    ]
    ways += [
        ({"reservoir": home, key: part["name"]}, part.get("route", {}).get("recent"))
        for key, home, part in routed
    ]
    return [
        {**names, "minutes": float(minutes), "release": float(flow_m3s)}
        for names, recent in ways
        for minutes, flow_m3s in recent or []
    ]

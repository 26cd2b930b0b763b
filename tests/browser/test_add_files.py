"""Several files at once, chosen or dropped, in the Add data dialog."""

from playwright.sync_api import expect

from tests.browser.test_add_data import BOUNDARIES, expect_outcome, open_dialog, upload
from tests.datasets import town


def drop(page, target, *files):
    transfer = page.evaluate_handle(
        """files => {
          const transfer = new DataTransfer();
          for (const [name, bytes] of files) {
            transfer.items.add(new File([Uint8Array.from(bytes)], name));
          }
          return transfer;
        }""",
        [[name, list(body.encode() if isinstance(body, str) else body)] for name, body in files],
    )
    target.dispatch_event("drop", {"dataTransfer": transfer})


def test_several_files_and_files_whose_suffix_fits_either_place(page, site, fit, tmp_path):
    page.goto(f"{site}/?fit={fit}")
    dialog = open_dialog(page)
    areas, table = (page.locator(f"#add-data-{role}-status") for role in ("areas", "table"))
    points = town.points(town.incidents()).astype({"date": str}).to_json()
    drop(page, dialog, ("calls.geojson", points), BOUNDARIES)
    expect_outcome(page, "1,096 of 1,096")
    expect(areas).to_have_text("town.geojson")
    expect(table).to_have_text("calls.geojson")

    years = {
        f"thefts_{year}.csv": rows.drop(columns="year").to_csv(index=False)
        for year, rows in town.long().groupby("year")
    }
    packed = town.zipped(tmp_path / "a.zip", dict(list(years.items())[:3])).read_bytes()
    drop(page, page.locator("#add-data-areas-choose"), ("years.zip", packed))
    expect_outcome(page, "3 files were read as one table")
    expect(areas).to_have_text("town.geojson")

    upload(page, "table", *years.items())
    expect_outcome(page, "Periods: 4, from 2019 to 2023")
    expect(table).to_have_text("4 files: thefts_2019.csv to thefts_2023.csv")
    upload(page, "table", *years.items(), ("thefts_2024.pdf", "old"))
    expect(table).to_have_text("thefts_2024.pdf is not one of these kinds of file.")

"""Where the paper's Philadelphia files are. Quick to import, unlike the code that reads them."""

from partopt.datasets.sources.download import SourceFile

_ARCHIVES = "https://raw.githubusercontent.com/cecilia-balocchi/"
_TRACT_DATA = (
    f"{_ARCHIVES}particle-optimization/fcfad230f99350ec30d467685863b6d494280bf0/"
    "two_partitions/data/"
)
_BLOCK_GROUP_DATA = (
    f"{_ARCHIVES}multiresolution_clustering/fdd59c5b516a3cbb8b92200d52b0f432d989874b/data/"
)
TRACT_FILES = (
    SourceFile(
        "crime_tract2019.rdata",
        _TRACT_DATA,
        "67351fd777a4240e99dfaf453a87a891a3d2764909d30ec71ff9c9cfd03fe4f2",
    ),
    SourceFile(
        "phillytracts",
        f"{_TRACT_DATA}shapefile/",
        "97a53a60ce9348e4f8b231cb7bbf0b633d6d7184d0a923bf8986d4523fe6a4db",
    ),
)
BLOCK_GROUP_FILES = (
    SourceFile(
        "crime_agr2019.rdata",
        f"{_BLOCK_GROUP_DATA}crime/",
        "dd24f41fa4c365d1e6e139ad1931d32ac9321d84ddd34fa796162dbf490062d7",
    ),
    SourceFile(
        "phillyblockgroup",
        f"{_BLOCK_GROUP_DATA}shapefile/",
        "9bca8bfad4c90f42e1fa452697c7a20ab36601bc12b0821682075f677e3d224c",
    ),
    SourceFile(
        "Census_Block_Groups_2010.dbf",
        f"{_BLOCK_GROUP_DATA}shapefile/Census_Block_Groups_2010/",
        "02fdf5f644011c15fe3a3e99ecc2b684db902d95ccbb87e0cdcd4d64f5cf62b1",
    ),
)
NEIGHBOURHOODS = SourceFile(
    "philadelphia-neighborhoods.geojson",
    "https://raw.githubusercontent.com/opendataphilly/open-geo-data/"
    "cd29c106382ef844f08e3212a82772cea0c9a55e/philadelphia-neighborhoods/",
    "69c189df692a95d21385e13515c514bebd9e2d3c32ef8a265159d3be7f3f6bab",
)


def source_files(key: str) -> tuple[SourceFile, ...]:
    """The counts, the shapes and, for block groups, the census table."""
    return BLOCK_GROUP_FILES if key.startswith("philadelphia-block-groups") else TRACT_FILES

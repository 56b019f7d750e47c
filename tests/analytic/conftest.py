import pytest

from heelprick.scenarios import load


@pytest.fixture(scope="session")
def real(cftr2_2020):
    """The paper's case study, with any keys changed."""
    base = load("ideal", {"variants.file": cftr2_2020})
    return lambda changes=None: load(base, changes)


@pytest.fixture(scope="session")
def with_groups(tmp_path_factory):
    """A scenario whose groups each have a column of allele counts."""
    path = tmp_path_factory.mktemp("groups") / "variants.csv"

    def build(columns, groups, changes):
        headers = [f"count {group['name']}" for group in groups]
        rows = [
            f"v{n},{','.join(map(str, row))}" for n, row in enumerate(zip(*columns, strict=True))
        ]
        path.write_text("\n".join([f"variant,{','.join(headers)}", *rows]))
        groups = [
            {**group, "column": header} for group, header in zip(groups, headers, strict=True)
        ]
        return load("ideal", {"variants.file": path, "population.groups": groups, **changes})

    return build

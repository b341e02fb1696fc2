"""The `erptides` command, and `python -m erptides`."""

from erptides import _startup


def main() -> None:
    _startup.step_past_shadows()
    from erptides.cli.main import main

    main()


if __name__ == "__main__":
    main()

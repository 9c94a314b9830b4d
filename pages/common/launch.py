"""Streamlit's command line without its calls to the outside. `hrfpca` runs this as a process."""

from streamlit import net_util
from streamlit.web import cli

if __name__ == "__main__":
    # Streamlit asks a web service for this machine's address whenever it meets an origin that it does
    # not know, and no setting turns that off. Without an answer it refuses the origin.
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)
    cli.main(prog_name="streamlit")

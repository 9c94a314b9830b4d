"""What the pages share. Start with `frame.shell`, which shows how a page is written.

frame/       what surrounds a page: navigation, the sidebar, and controls that several pages use
charts/      Plotly figures that keep their zoom and report clicks, and the ways to select
background/  the cached way from the settings to a fit, and how a page waits for it
visitor/     a visitor's settings, upload and marks: in the session, the address and a saved file
server/      what the launcher adds to Streamlit's server
cache        bounded in bytes and time
guard        turns an error into a sentence
text         shows a user's text as it is

Each may import only those below it. `streamlit_internals` holds every name that the pages use and that
Streamlit does not promise to keep.
"""

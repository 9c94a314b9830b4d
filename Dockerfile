FROM python:3.11-slim

# The dependencies have a layer of their own, so that a change to the source does not fetch them again.
COPY requirements.txt /source/
RUN pip install --no-cache-dir --requirement /source/requirements.txt av \
    && useradd --create-home explorer

COPY pyproject.toml README.md app.py /source/
COPY .streamlit /source/.streamlit
COPY assets/icon.svg assets/logo.svg /source/assets/
COPY assets/examples /source/assets/examples
COPY pages /source/pages
COPY hrfpca_core /source/hrfpca_core
RUN pip install --no-cache-dir --constraint /source/requirements.txt "/source[video]"

USER explorer
WORKDIR /home/explorer
EXPOSE 8501
HEALTHCHECK --start-period=20s \
    CMD ["python", "-m", "hrfpca_core.commands.address", "8501"]

# Inside the container every interface must answer; `docker run -p` decides who can reach it.
CMD ["hrfpca", "--address", "0.0.0.0", "--no-browser"]

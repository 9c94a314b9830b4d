FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/requirements.txt "/source[video]" \
    && useradd --create-home explorer

USER explorer
WORKDIR /home/explorer
EXPOSE 8501
HEALTHCHECK --start-period=20s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8501/_stcore/health', timeout=5)"]

# Inside the container every interface must answer; `docker run -p` decides who can reach it.
CMD ["hrfpca", "--address", "0.0.0.0", "--no-browser"]

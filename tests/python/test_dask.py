import os
import signal

import pytest
from distributed import Client, LocalCluster

import jomega


@pytest.fixture
def client(tmp_path):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler serves HTTP even with no dashboard, by default on every interface.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_cluster_finds_what_one_process_does_though_a_worker_is_killed(band_pass, client):
    study = jomega.Study(
        band_pass, tol="R*=1%", sigma="C*=2%", spec="db(v(y4))@1.6k>19.4", samples=12_345
    )
    here = study.run()
    assert 0.1 < here.yield_ < 0.9
    workers = set(client.run(os.getpid).values())
    victims = [min(workers)]

    def kill_once(stage, fraction):
        if victims and fraction > 0.2:
            os.kill(victims.pop(), signal.SIGKILL)

    there = study.run(client, progress=kill_once)
    assert not victims
    assert (there.samples, there.passed, there.csv) == (here.samples, here.passed, here.csv)
    client.wait_for_workers(2)
    assert set(client.run(os.getpid).values()) != workers


def test_a_cluster_moves_the_bias(examples, client):
    study = jomega.Study(
        examples / "amplifier.cir", tol="RB1,RB2,RE2=10%", spec="db(v(out))@1k>33.2", samples=4000
    )
    here, there = study.run(), study.run(client)
    assert 0.67 < here.yield_ < 0.71
    assert (there.passed, there.csv) == (here.passed, here.csv)

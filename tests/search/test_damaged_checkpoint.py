import numpy as np

from forecastkit.search.moead import Population


def start():
    return Population(4, 2, 2, 0, np.copy, lambda outcomes: np.copy)


def test_a_damaged_checkpoint_is_a_fresh_start_or_does_no_harm(tmp_path):
    path = tmp_path / "front.npz"
    population = start()
    for _ in range(8):
        population.step()
    population.save(path, 3.0)
    whole = path.read_bytes()
    np.savez(path, genomes=np.ones((4, 2)), outcomes=np.ones((4, 2)), state="[1, 2]")
    flipped = [whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :] for at in range(0, len(whole), 7)]
    for damaged in (path.read_bytes(), b"", whole[:300], *flipped):
        path.write_bytes(damaged)
        resumed = start()
        expected = population if resumed.resume(path) else start()
        assert resumed.evaluations == expected.evaluations
        assert resumed.random.bit_generator.state == expected.random.bit_generator.state
        np.testing.assert_array_equal(resumed.genomes, expected.genomes)

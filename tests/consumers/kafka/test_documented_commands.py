from tests.docs.test_docs import commands_of
from wemledger.demo.input_files import write_inputs


def test_the_kafka_pages_commands_run(command, topic, tmp_path):
    write_inputs(tmp_path / "wemledger-demo/inputs", 1)
    ours = {"127.0.0.1:9092": topic.brokers, "wem.inputs": topic.name}
    _, consumed, rejects = (
        command(*(ours.get(word, word) for word in words), "--format", "csv").stdout
        for words in commands_of("docs/kafka.md")
    )
    assert (consumed.splitlines()[1].endswith(",0,0"), len(rejects.splitlines())) == (True, 1)
    assert "COASTRETAIL" in command("issue", "2024-08-04", "--version", 0).stdout

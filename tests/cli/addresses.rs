//! Files by address, from a local repository and a server on the loopback interface.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use sha2::{Digest, Sha256};

use crate::sandbox::{Ran, Sandbox};

const MODEL: &str = "a, b\nb, a & c\nc, c\n";

fn sha256(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn run(sandbox: &Sandbox, models: &str, line: &str) -> Ran {
    sandbox.write("x.yaml", format!("{{name: x, seeds: 1, figures: {{formats: svg}}, models: {models}, sweeps: {{x: {{profile_percent: 50}}}}}}"));
    let mut command = sandbox.command(line);
    for name in ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY"] {
        command.env_remove(name).env_remove(name.to_lowercase());
    }
    Ran::of(command.env("RUNNER_CACHE", sandbox.path("cache")))
}

/// Gives these bodies in turn, each announced as long as the model, and then stops listening.
fn serve(bodies: Vec<String>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/models/toy.bnet?raw=1", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for (body, stream) in bodies.into_iter().zip(listener.incoming()) {
            let mut stream = stream.unwrap();
            BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
            write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{body}", MODEL.len())
                .unwrap();
        }
    });
    url
}

#[test]
fn a_download_is_trusted_only_when_it_is_whole_and_has_its_checksum() {
    let (sandbox, hash) = (Sandbox::new(), sha256(MODEL));
    let url = serve(vec![MODEL[..5].to_owned(), MODEL.replace('&', "|"), MODEL.to_owned()]);
    let models = format!("{{url: '{url}', sha256: '{hash}'}}");
    run(&sandbox, &models, "x.yaml --dry-run").exits(0).says(&[&url, "not in the cache"]);
    run(&sandbox, &models, "x.yaml --offline").exits(2).says(&["runner fetch"]);
    run(&sandbox, &models, "fetch x.yaml").exits(2).says(&["cannot fetch"]);
    run(&sandbox, &models, "fetch x.yaml").exits(2).says(&["its sha256 is"]);
    assert!(sandbox.list("cache/files").is_empty());
    run(&sandbox, &models, "fetch x.yaml").exits(0);
    run(&sandbox, &models, "x.yaml --offline --out out").exits(0);
    assert_eq!(sandbox.column("out/trials.csv", "model"), ["toy"]);

    sandbox.write(&format!("cache/files/{hash}/toy.bnet"), "a, a");
    run(&sandbox, &models, "x.yaml --offline --out out").exits(2);
    sandbox.write("cache/any/name.bnet", MODEL);
    run(&sandbox, &models, "x.yaml --offline --out out").exits(0).says(&["reusing 1 of 1"]);
    run(&sandbox, &format!("{{url: '{url}'}}"), "x.yaml").exits(2).says(&["sha256"]);
}

#[test]
fn models_come_from_a_commit_and_are_named_by_their_folders() {
    let sandbox = Sandbox::new();
    for name in ["[one]", "two"] {
        sandbox.write(&format!("repository/models/{name}/model.bnet"), MODEL);
    }
    let git = |words: &str| {
        let words =
            format!("-C repository -c user.name=test -c user.email=test@example.org {words}");
        Ran::of(sandbox.program("git").args(words.split(' '))).exits(0).out
    };
    let [.., commit] = ["init", "add .", "commit -m first", "rev-parse HEAD"].map(git);
    sandbox.write("repository/models/two/model.bnet", "later, 1");
    git("commit -am second");
    let at = |source: &str, commit: &str, path: &str| {
        format!("{{git: '{source}', commit: '{}', path: '{path}'}}", commit.trim())
    };
    let models = at("repository", &commit, "models/*/model.bnet");
    for source in ["--upload-pack=touch ran", "ext::touch ran"] {
        run(&sandbox, &at(source, &commit, "x"), "fetch x.yaml").exits(2).says(&["cannot fetch"]);
    }
    assert!(!sandbox.path("ran").exists());
    run(&sandbox, &at("repository", "main", "x"), "x.yaml").exits(2).says(&["a branch or a tag"]);
    run(&sandbox, &models, "x.yaml --out out").exits(0);
    assert_eq!(sandbox.lines("out/trials.csv", &["model", "nodes"]), ["[one] 3", "two 3"]);
    std::fs::remove_dir_all(sandbox.path("repository")).unwrap();
    run(&sandbox, &at("repository", &commit, "models/[one]/model.bnet"), "x.yaml --offline")
        .exits(0);
    run(&sandbox, &at("repository", &commit, "../*"), "x.yaml")
        .exits(2)
        .says(&["no file of that commit"]);
}

#[test]
fn a_model_with_too_many_stable_states_is_shown_by_a_sample_of_them() {
    let sandbox = Sandbox::new();
    let rules = (0..14).map(|at| format!("x{at}, i{at} & (x{at} | !i{})\n", (at + 1) % 14));
    sandbox.write("many.bnet", rules.collect::<String>());
    let set = "--set sweeps.x.signature_percent=50 --set 'methods=[taboon, bayes]'";
    let problem = run(&sandbox, "many.bnet", &format!("problems x.yaml {set}")).exits(0).json();
    assert!(
        problem["stable_states"].is_null() && problem["signatures"].as_array().unwrap().len() == 64
    );
    run(&sandbox, "many.bnet", &format!("x.yaml --out out {set}")).exits(0);
    assert_eq!(sandbox.lines("out/trials.csv", &["signatures_sampled", "score"]), ["true 0"; 2]);
}

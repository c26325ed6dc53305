use std::path::Path;

use super::*;

fn table(text: &str) -> (Result<StateTable, InputError>, String) {
    let source = Source::from_text(Path::new("t"), text);
    (read(&source, &["Rb", "p 27", "x"].map(String::from)), source.take_warnings().join("\n"))
}

#[test]
fn every_layout_gives_the_same_states() {
    for text in [
        "Rb,p 27,x\n1,0,\n0,1,1",
        "My data, 2024\n\nstate,x,\"Rb\",P27,other\ns1,NA,true,off,7\n,,,,\ns2,1.0,0,ON,8\n",
        "Rb;p27;x\n1,0;0,0;?\n0,0;1,0;1,0",
        "Rb\tp 27\tx\n\"1\"\t1\t0\tNA\n\"2\"\t0\t1\t1",
        "Title\ngene\ts1\ts2\nother\t1\t1\nx\t*\t1\nrb\t1\t0\np 27\t0\t1",
        "Rb,1,0\np 27,0,1\nx,_,1",
        "s1,gene,s2\n1,Rb,0\n0,p 27,1\n,x,1",
        "s1,s2,gene\n1,0,Rb\n0,1,p 27\n,1,x",
        ",gene,s1,s2\n0,Rb,1,0\n1,p 27,0,1\n2,x,,1",
        "Entrez ID,gene,role,s1,s2\n5925,Rb,brake,1,0\n1027,p 27,,0,1\n7,x,none,,1",
    ] {
        let table = table(text).0.unwrap();
        let states: Vec<Vec<_>> = table.samples.iter().map(|s| table.values(s).collect()).collect();
        assert_eq!(
            states,
            [vec![(0, true), (1, false)], vec![(0, false), (1, true), (2, true)]],
            "{text}"
        );
        assert!(table.expression_data.is_none());
    }
}

#[test]
fn one_node_is_found_either_way_round() {
    for text in ["state,x\ns1,1\ns2,0", "gene,s1,s2\nx,1,0", "x\n1\n0", "x,other\n1,1\n0,1"] {
        let levels: Vec<_> = table(text).0.unwrap().samples.into_iter().map(|s| s.levels).collect();
        assert_eq!(levels, [[Some(1.0)], [Some(0.0)]], "{text}");
    }
}

#[test]
fn guesses_are_announced() {
    let (_, warnings) = table("state,RB,x,u,v\ns1,1,0,1,1");
    assert!(warnings.contains("`RB = Rb`") && warnings.contains("ignored 2 name(s)"), "{warnings}");
}

#[test]
fn other_numbers_are_never_rounded() {
    assert_eq!(table("Rb,x\n1,0\n0.9,1").0.unwrap().expression_data.unwrap().line(), Some(3));
}

#[test]
fn doubtful_tables_are_refused() {
    for (text, expected) in [
        ("a,b\n1,0", "no name in common"),
        ("Rb,x\n1,0\n1", ":3: this row has 1 cells"),
        ("Rb,x\n1,0,1", "has 3 cells"),
        ("Rb,x\n1,high", "is not a value"),
        ("Rb,x,Rb\n1,0,1", "listed twice"),
        (",Rb,x\nRb,0,1\nx,1,0", "either could hold"),
        ("Rb,x", "holds no state"),
        ("Rb;x\n1,250;3.5", "mixes decimal"),
        ("Rb,x\n\"1,0\n1,1", "never closed"),
    ] {
        let message = table(text).0.unwrap_err().to_string();
        assert!(message.contains(expected), "{text}: {message}");
    }
}

use std::path::Path;

use super::*;

fn names() -> [String; 3] {
    ["Rb", "p 27", "x"].map(String::from)
}

fn table(text: &str) -> (Result<StateTable, InputError>, String) {
    let source = Source::from_text(Path::new("t"), text);
    (read_plain(&source, &names(), &TableOptions::default()), source.warnings.take().join("\n"))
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
        "# made by a tool, v2\n!Sample_title\ta\tb\nID_REF\t0\t24\nRb\t1\t0\np 27\t0\t1\nx\tnull\t1\n!series_matrix_table_end",
        "\"s1\" \"s2\"\n\"Rb\"   1 0\n\"p 27\" 0 1\n\"x\"   NA 1",
        "gene,chr,start,end,probe_id,myeloid,lipid\nRb,13,48,49,7,1,0\np 27,12,12,13,8,0,1\nx,X,5,6,9,,1",
        "gene,start,end\nRb,1,0\np 27,0,1\nx,,1",
        "Entrez ID,gene,role,s1,s2\n5925,Rb,brake,1,0\n1027,p 27,,0,1\n7,x,none,,1",
    ] {
        let table = table(text).0.unwrap();
        let states: Vec<Vec<_>> = table
            .samples
            .iter()
            .map(|s| table.values(s).map(|(node, on)| (node.index(), on)).collect())
            .collect();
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
    assert!(warnings.contains("`RB = Rb`") && warnings.contains("ignored 2 names"), "{warnings}");
}

#[test]
fn other_numbers_are_never_rounded() {
    assert_eq!(table("Rb,x\n1,0\n0.9,1").0.unwrap().expression_data.unwrap().line(), Some(3));
}

#[test]
fn doubtful_tables_are_refused() {
    for (text, expected) in [
        ("a,b\n1,0", "no name in common"),
        ("Rb,x\n1,0\n1", ":3: this row has 1 cell"),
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

#[test]
fn thousands_are_read_only_where_the_table_shows_that_they_are() {
    let levels = |text: &str| {
        table(text)
            .0
            .map(|table| table.samples[0].levels.iter().flatten().copied().collect::<Vec<_>>())
    };
    for (text, expected) in [
        ("Rb,x\n\"1,900\",2.5", [1900.0, 2.5]),
        ("Rb;x\n1,900;0,25", [1.9, 0.25]),
        ("Rb;x\n1,900;2,500", [1.9, 2.5]),
        ("Rb;x\n1.900,5;12", [1900.5, 12.0]),
        ("Rb\tx\n1,900\t1,200,000", [1900.0, 1.2e6]),
        ("Rb\tx\n1 900\t1.900", [1900.0, 1.9]),
    ] {
        assert_eq!(levels(text).unwrap(), expected, "{text}");
    }
    for text in ["Rb,x\n\"1,000\",0", "Rb\tx\n1,900\t12", "Rb;x\n1.900;12"] {
        assert!(levels(text).unwrap_err().to_string().contains("could be"), "{text}");
    }
}

fn states(text: &str, options: &TableOptions) -> Result<StateTable, InputError> {
    read(&Source::from_text(Path::new("t"), text), &names(), options)
}

/// Each row's name, clamps, stability and predecessor, in a line.
fn designs(text: &str, options: &TableOptions) -> Vec<String> {
    let line = |Sample { label, design, .. }: Sample| {
        format!("{label} {:?} {:?} {:?}", design.clamps, design.stability, design.after)
    };
    states(text, options).unwrap().samples.into_iter().map(line).collect()
}

#[test]
fn the_columns_of_the_design_have_their_meaning() {
    let plain = TableOptions::default();
    assert_eq!(
        designs("State,clamp,x\nko,p 27 = KO; Rb=on,1\nwt,,0", &plain),
        ["ko [(0, true), (1, false)] Stable None", "wt [] Stable None"]
    );
    assert_eq!(
        designs("state,after,how,stable\na,,,trap\nb,a,3,\nb,a,never,yes", &plain),
        ["a [] Trap None", "b [] Any Some((\"a\", Steps(3)))", "b [] Stable Some((\"a\", Never))"]
    );
    let series = "series,time,x\nA,5,1\nB,0,1\nA,2,0";
    assert_eq!(
        designs(series, &plain),
        ["A t5 [] Any Some((\"A t2\", Reach))", "B t0 [] Any None", "A t2 [] Any None"]
    );
    assert!(designs(series, &TableOptions { time: Time::Steps, ..plain })[0].contains("Steps(3)"));
}

#[test]
fn midas_gives_stable_states_or_series() {
    let header = "TR:HeLa:CellLine,TR:Rb,TR:xi,DA:ALL,DV:p 27\n";
    let (plain, rows) = (TableOptions::default(), "1,0,0,0,0\n1,1,0,10,0.9\n1,0,1,10,0.2\n");
    assert_eq!(
        designs(&format!("{header}{rows}"), &plain),
        ["Rb [(0, true)] Stable None", "xi [(0, false), (2, false)] Stable None"]
    );
    let longer = format!("{header}{rows}1,1,0,30,0.5\n");
    let series = designs(&longer, &plain);
    assert_eq!(series[1], "Rb t10 [(0, true)] Any Some((\"untreated t0\", Reach))");
    assert_eq!(series[3], "Rb t30 [(0, true)] Any Some((\"Rb t10\", Reach))");
    assert_eq!(
        designs(&longer, &TableOptions { midas_time: Some(30.0), ..plain }),
        ["Rb [(0, true)] Stable None"]
    );
}

#[test]
fn a_fault_in_the_design_has_its_line() {
    for (text, expected) in [
        ("clamp,x\nRB1=0,1", "`RB1` is not a node"),
        ("clamp,x\nRb=0 Rb=OE,1", "both 0 and 1"),
        ("clamp,x\nRb,1", "not a clamp"),
        ("stable,x\nmaybe,1", "whether the state is stable"),
        ("after,how,x\na,1001,1", "past the limit"),
        ("after,how,x\na,1.5,1", "not a number of steps"),
        ("after,how,x\n,reach,1", "but not what"),
        ("time,x\nsoon,1", "not a number"),
        ("TR:x,DA:ALL,DV:Rb\n-1,1,1", "not a dose"),
    ] {
        let error = states(text, &TableOptions::default()).unwrap_err();
        assert!(error.line() == Some(2) && error.cause().contains(expected), "{text}: {error}");
    }
}

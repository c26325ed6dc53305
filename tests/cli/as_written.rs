//! Doses, times, labels, matrices and rules, as labs and other tools write them.

use serde_json::{Value, json};

use crate::sandbox::{Ran, Sandbox};

/// Runs `check` on the files as they are, and as Windows saves them: with CRLF and a BOM, in UTF-8
/// and in UTF-16.
fn however_saved(files: &[(&str, &str)], check: impl Fn(&Sandbox)) {
    for form in ["plain", "UTF-8", "UTF-16"] {
        println!("saved as {form}");
        let sandbox = Sandbox::new();
        for &(name, text) in files {
            let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
            let bytes: Vec<u8> = match form {
                "plain" => text.as_bytes().to_vec(),
                "UTF-8" => windows.into_bytes(),
                _ => windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            };
            sandbox.write(name, bytes);
        }
        check(&sandbox);
    }
}

/// The states that a dry run lists, with single spaces: name, rows, values, clamp, time, stable and
/// after. The description that it prints must give the same reading when it is passed back.
#[track_caller]
fn states(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    let ran = sandbox.run(&format!("infer {flags} --dry-run")).exits(0);
    let description: String =
        ran.out.lines().filter_map(|line| line.strip_prefix("  read as with:")).collect();
    assert!(description.contains("--set"), "{}", ran.out);
    let again = sandbox.run(&format!("infer {flags}{description} --dry-run")).exits(0);
    assert_eq!((&again.out, &again.err), (&ran.out, &ran.err));
    let rows = ran.out.lines().skip_while(|line| !line.starts_with("  state ")).skip(1);
    rows.take_while(|line| line.starts_with("  "))
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}

const PATHWAY: (&str, &str) = ("g.sif", "TNF + IKK\nIKK + NFkB\n");
const TARGETS: (&str, &str) = ("t.csv", "treatment,node,value\nbay,IKK,0\n");
const DRUG_STUDY: &str = "infer --graph g.sif --treatments t.csv --states s.csv --out out";

/// A control, and the drug `bay` at three rising doses. Each of `cells` is a row's part of `titles`.
fn dose_response(titles: &str, cells: [&str; 4]) -> String {
    let mut text = format!("clamp,drug,{titles},IKK,NFkB\nTNF=0,DMSO,{},21,20\n", cells[0]);
    for (at, level) in [80, 70, 45, 22].into_iter().enumerate() {
        let drug = if at == 0 { "DMSO" } else { "bay" };
        text += &format!("TNF=1,{drug},{},{},{level}\n", cells[at], 79 + at % 2);
    }
    text
}

/// The doses to which the only treatment was fitted.
#[track_caller]
fn doses(sandbox: &Sandbox) -> Value {
    fn within(value: &Value) -> Option<&Value> {
        match value {
            Value::Object(map) => map.get("doses").or_else(|| map.values().find_map(within)),
            Value::Array(items) => items.iter().find_map(within),
            _ => None,
        }
    }
    within(&sandbox.json("out/posterior.json")).expect("no treatment was fitted").clone()
}

#[test]
fn doses_are_converted_to_the_smallest_of_their_units() {
    let table = dose_response("dose", ["0", "5nM", "0.05 µM", "2e-6 M"]);
    let asked = "state,clamp,drug,dose\nmicro,TNF=1,bay,\"0,05 uM\"\nnano,TNF=1,bay,50 nmol/L\n";
    however_saved(&[PATHWAY, TARGETS, ("s.csv", table.as_str()), ("q.csv", asked)], |sandbox| {
        sandbox.run(DRUG_STUDY).exits(0).says(&["`bay` are in nM"]);
        assert_eq!(doses(sandbox), json!([5.0, 50.0, 2000.0]));
        sandbox.run("predict out --states q.csv --out p.csv").exits(0);
        assert_eq!(sandbox.column("p.csv", "treatment"), ["bay@50"; 6]);
        let level = sandbox.number("p.csv", &["state", "node", "level"], "micro NFkB");
        assert!((level - 45.0).abs() < 10.0, "{level}");
    });
}

#[test]
fn a_dose_or_a_drug_that_is_only_partly_understood_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write(PATHWAY.0, PATHWAY.1);
    sandbox.write(TARGETS.0, TARGETS.1);
    sandbox.write("s.csv", dose_response("dose (nM)", ["0", "5", "50", "2000"]));
    sandbox.run(DRUG_STUDY).exits(0);
    for (cells, cause) in [
        ("bay+bya,50", "`bya` is not a known treatment"),
        ("bay,10-20 nM", "`10-20 nM`, in column 3, is not a dose"),
        ("bay,50 drops", "is not a dose"),
        ("bay,50 ng/ml", "cannot be converted to nM"),
    ] {
        sandbox.write("q.csv", format!("clamp,drug,dose\nTNF=1,{cells}\n"));
        sandbox.run("predict out --states q.csv --out p.csv").exits(2).says(&["q.csv:2", cause]);
    }
}

#[test]
fn a_column_of_units_applies_to_the_doses_or_the_times() {
    let table = dose_response("dose,unit", ["0,nM", "5,nM", "50,nM", "2,uM"]);
    let course = "time,unit,NFkB\n0,min,20\n45,min,50\n3,h,70\n1,d,80\n";
    however_saved(
        &[PATHWAY, TARGETS, ("s.csv", table.as_str()), ("course.csv", course)],
        |sandbox| {
            sandbox.run(DRUG_STUDY).exits(0);
            assert_eq!(doses(sandbox), json!([5.0, 50.0, 2000.0]));
            assert_eq!(
                states(sandbox, "--graph g.sif --states course.csv"),
                [
                    "t0 1 1 0 no",
                    "t45 1 1 45 no t0",
                    "t180 1 1 180 no t45",
                    "t1440 1 1 1440 no t180"
                ]
            );
        },
    );
}

#[test]
fn a_comma_in_a_dose_or_a_time_is_read_as_the_user_says_and_never_guessed() {
    let table = dose_response("dose", ["0", "5", "50", "\"2,000\""]);
    let course = "time,NFkB\n0,20\n\"2,880\",80\n";
    however_saved(
        &[PATHWAY, TARGETS, ("s.csv", table.as_str()), ("course.csv", course)],
        |sandbox| {
            sandbox.run(DRUG_STUDY).exits(2).says(&["s.csv:6", "2000 or 2", "table.decimal"]);
            sandbox.run(&format!("{DRUG_STUDY} --set table.decimal=point")).exits(0);
            assert_eq!(doses(sandbox), json!([5.0, 50.0, 2000.0]));
            for (mark, last) in
                [("point", "t2880 1 1 2880 no t0"), ("comma", "t2.88 1 1 2.88 no t0")]
            {
                let flags = format!("--graph g.sif --states course.csv --set table.decimal={mark}");
                assert_eq!(states(sandbox, &flags), ["t0 1 1 0 no", last]);
            }
        },
    );
}

/// The doses that are fitted to cells in three groups, each of which has one of `groups` under `titles`.
fn assert_doses_of_cells(titles: &str, groups: [&str; 3], by: &str, wanted: [f64; 2]) {
    let mut cells = format!("cell,{titles},IKK,NFkB\n");
    for cell in 0..60usize {
        let (group, level) = (groups[cell % 3], [8.0, 5.0, 2.0][cell % 3]);
        let spread = (cell % 7) as f64 / 10.0;
        cells += &format!("c{cell},{group},{:.1},{:.1}\n", 8.0 - spread, level + spread);
    }
    however_saved(&[("g.sif", "IKK + NFkB\n"), TARGETS, ("s.csv", cells.as_str())], |sandbox| {
        sandbox.run(&format!("{DRUG_STUDY} --set cells.by={by}")).exits(0);
        assert_eq!(doses(sandbox), json!(wanted));
    });
}

#[test]
fn cells_grouped_by_a_treatments_column_get_its_doses() {
    assert_doses_of_cells("bay", ["0", "5 nM", "1 uM"], "bay", [5.0, 1000.0]);
}

#[test]
fn cells_that_differ_in_their_dose_or_its_unit_are_kept_apart() {
    let groups = ["DMSO,0,nM", "bay,5,nM", "bay,1,uM"];
    assert_doses_of_cells("drug,dose,unit", groups, "drug", [5.0, 1000.0]);
}

#[test]
fn a_gene_that_is_labelled_wild_type_is_not_knocked_out() {
    let table =
        "genotype,NFkB\nIKK_WT,80\nWT-IKK,82\nIKK+/+,79\nIKK_KO,20\nIKK-/-,22\nIKK_WT_TNF_KO,21\n";
    however_saved(&[PATHWAY, ("s.csv", table)], |sandbox| {
        assert_eq!(
            states(sandbox, "--graph g.sif --states s.csv --set clamp.from=genotype"),
            [
                "IKK_WT 1 1 yes",
                "WT-IKK 1 1 yes",
                "IKK+/+ 1 1 yes",
                "IKK_KO 1 1 IKK=0 yes",
                "IKK-/- 1 1 IKK=0 yes",
                "IKK_WT_TNF_KO 1 1 TNF=0 yes"
            ]
        );
    });
}

#[test]
fn with_no_graph_a_matrix_of_genes_by_samples_gives_a_network_of_the_genes() {
    let rows = "Fos,0.2,0.9,0.5,0.1\nJun,0.3,0.8,0.6,0.2\nMyc,0.7,0.1,0.4,0.9\n";
    let (numbered, named) =
        (format!(",S1,S2,S3,S4\n{rows}"), format!(",gut,lung,skin,eye\n{rows}"));
    let files =
        [("numbered.csv", numbered.as_str()), ("named.csv", named.as_str()), ("tfs.txt", "Fos\n")];
    however_saved(&files, |sandbox| {
        for flags in ["numbered.csv", "named.csv --regulators tfs.txt"] {
            sandbox.run(&format!("infer --states {flags} --out out")).exits(0);
            assert_eq!(sandbox.column("out/nodes.csv", "node"), ["Fos", "Jun", "Myc"], "{flags}");
        }
        assert_eq!(states(sandbox, "--states numbered.csv").len(), 4);
        sandbox.run("infer --states named.csv --dry-run").says(&["table.nodes=rows"]);
    });
}

const RING: (&str, &str) = ("g.sif", "a + b\nb - a\n");

#[test]
fn runs_that_a_column_tells_apart_are_a_series_each() {
    for title in ["Experiment", "run_id"] {
        let runs = format!("a\tb\tTime\t{title}\n0\t0\t0\t1\n1\t0\t1\t1\n1\t1\t0\t2\n0\t1\t1\t2\n");
        however_saved(&[RING, ("runs.tsv", runs.as_str())], |sandbox| {
            assert_eq!(
                states(sandbox, "--graph g.sif --states runs.tsv --set time=steps"),
                [
                    "1 t0 1 2 0 no",
                    "1 t1 1 2 1 no 1 t0 (1 step)",
                    "2 t0 1 2 0 no",
                    "2 t1 1 2 1 no 2 t0 (1 step)"
                ]
            );
        });
    }
}

#[test]
fn a_blank_line_after_which_time_starts_again_ends_a_series() {
    let runs = "Time\ta\tb\n\n0\t0.1\t0.2\n50\t0.8\t0.3\n\n0\t0.9\t0.7\n50\t0.2\t0.8\n";
    however_saved(&[("runs.tsv", runs)], |sandbox| {
        assert_eq!(
            states(sandbox, "--states runs.tsv"),
            [
                "series1 t0 1 2 0 no",
                "series1 t50 1 2 50 no series1 t0",
                "series2 t0 1 2 0 no",
                "series2 t50 1 2 50 no series2 t0"
            ]
        );
    });
}

#[test]
fn matrices_with_numbered_columns_are_a_series_each() {
    let files = [
        RING,
        ("x.csv", "\"\",\"1\",\"2\"\n\"a\",0,1\n\"b\",0,0\n"),
        ("y.csv", "\"\",\"1\",\"2\"\n\"a\",1,0\n\"b\",1,1\n"),
        ("minutes.tsv", "time (min)\t0\t15\na\t2.5\t7.5\nb\t1.5\t3.5\n"),
    ];
    however_saved(&files, |sandbox| {
        assert_eq!(
            states(sandbox, "--graph g.sif --states x.csv y.csv --set time=steps"),
            [
                "x t1 1 2 1 no",
                "x t2 1 2 2 no x t1 (1 step)",
                "y t1 1 2 1 no",
                "y t2 1 2 2 no y t1 (1 step)"
            ]
        );
        assert_eq!(states(sandbox, "--states minutes.tsv"), ["t0 1 2 0 no", "t15 1 2 15 no t0"]);
        sandbox.run("infer --graph g.sif --states x.csv --dry-run").says(&["time=samples"]);
    });
}

#[test]
fn the_inferelators_sheet_gives_knock_outs_and_series() {
    let levels = "wt\ta(-/-)\tb(-/-)\tearly\tmid\tlate\n\
        a\t0.5\t0\t0.9\t0.2\t0.4\t0.5\nb\t0.6\t0.1\t0\t0.9\t0.7\t0.6\n";
    let sheet = "isTs\tis1stLast\tprevCol\tdel.t\tcondName\n\
        FALSE\te\tNA\tNA\twt\nFALSE\te\tNA\tNA\ta(-/-)\nFALSE\te\tNA\tNA\tb(-/-)\n\
        TRUE\tf\tNA\tNA\tearly\nTRUE\tm\tearly\t10\tmid\nTRUE\tl\tmid\t25\tlate\n";
    however_saved(&[("x.tsv", levels), ("meta.tsv", sheet)], |sandbox| {
        for flags in ["", "--set table.roles.state=condName --set clamp.from=condName"] {
            assert_eq!(
                states(sandbox, &format!("--states x.tsv --samples meta.tsv {flags}")),
                [
                    "wt 1 2 yes",
                    "a(-/-) 1 2 a=0 yes",
                    "b(-/-) 1 2 b=0 yes",
                    "early 1 2 0 no",
                    "mid 1 2 10 no early",
                    "late 1 2 35 no mid"
                ]
            );
        }
    });
}

#[test]
fn a_required_edge_keeps_its_sign_beside_an_optional_one() {
    let graph = "source,target,sign,optional\na,b,+,yes\na,b,-,no\n";
    let files = [
        ("g.csv", graph),
        ("falls.csv", "clamp,b\na=0,1\na=1,0\n"),
        ("rises.csv", "clamp,b\na=0,0\na=1,1\n"),
    ];
    however_saved(&files, |sandbox| {
        sandbox.run("infer --graph g.csv --states falls.csv --out out").exits(0);
        let edges = sandbox.lines("out/edges.csv", &["source", "target", "sign", "optional"]);
        assert_eq!(edges, ["a b -1 no"]);
        let ran = sandbox.run("infer --graph g.csv --states rises.csv --out out");
        ran.exits(1).says(&["a inhibits b"]);
    });
}

#[test]
fn repeated_entries_of_a_sparse_matrix_are_summed_before_they_are_scaled() {
    let matrix =
        "%%MatrixMarket matrix coordinate integer general\n2 2 4\n1 1 4\n2 1 30\n1 1 6\n2 2 5\n";
    let files = [
        RING,
        ("m/features.tsv", "E1\ta\nE2\tb\n"),
        ("m/barcodes.tsv", "c1\nc2\n"),
        ("meta.csv", "barcode,kind\nc1,x\nc2,y\n"),
    ];
    however_saved(&files, |sandbox| {
        sandbox.write("m/matrix.mtx", matrix);
        let infer = "infer --graph g.sif --states m --samples meta.csv --set cells.by=kind";
        sandbox.run(&format!("{infer} --out out")).exits(0);
        // It has 10 of the cell's 40 counts, which are scaled to 10,000.
        let level = sandbox.number("out/pooled.csv", &["state", "a"], "x");
        assert!((level - 2500f64.ln_1p()).abs() < 1e-4, "{level}");
    });
}

/// The model in our own syntax, without the header, and the warnings.
#[track_caller]
fn rules(sandbox: &Sandbox, file: &str) -> (String, String) {
    let ran = sandbox.run(&format!("convert {file} {file}.bnet")).exits(0);
    let text = sandbox.read(&format!("{file}.bnet"));
    (text.lines().skip(1).collect::<Vec<_>>().join("; "), ran.err)
}

#[test]
fn rules_are_read_as_equations_and_as_tables() {
    let files = [
        ("collective.txt", "A = ( ( B ) AND NOT ( C ) )\nB = ( B )\nC = ( A )\n"),
        ("timed.txt", "A(t+1) = B(t) AND NOT C(t)\nB(t+1) = B(t)\nC(t+1) = A(t)\n"),
        ("primed.txt", "A' = B AND NOT C\nB' = B\nC' = A\n"),
        ("commas.txt", "Gene,Rule\nA,B and not C\nB,B\nC,A\n"),
        ("quoted.txt", "\"target\"\t\"function\"\n\"A\"\t\"B & !C\"\nB\tB\nC\tA\n"),
        ("boolode.txt", "Gene\tRule\nA\t( B and not (C) )\nB\t( B )\nC\t( A )\n"),
    ];
    however_saved(&files, |sandbox| {
        for (file, _) in files {
            assert_eq!(rules(sandbox, file).0, "A, B & !C; B, B; C, A", "{file}");
        }
    });
}

#[test]
fn names_may_hold_a_plus_or_a_slash_unless_it_joins_two_nodes() {
    let files = [
        ("ions.txt", "1: Ca2+ *= ABA and not H+ATPase\n1: H+ATPase *= Ca2+\n"),
        ("slash.txt", "targets, factors\nMek1/2, Raf\nElk, Mek1/2\n"),
        ("sum.txt", "a = a\nb = b\nx = a+b\n"),
    ];
    however_saved(&files, |sandbox| {
        for (file, name, edges) in [("ions.txt", "`H+ATPase`", 4), ("slash.txt", "`Mek1/2`", 3)] {
            let ran = sandbox.run(&format!("inspect {file} --json")).exits(0);
            let facts = ran.says(&["warning", name]).json();
            assert_eq!((facts["nodes"].as_u64(), facts["edges"].as_u64()), (Some(3), Some(edges)));
        }
        sandbox.run("inspect sum.txt").exits(2).says(&["sum.txt:3", "`a+b`"]);
    });
}

#[test]
fn a_delay_of_one_step_is_a_plain_name_and_a_longer_one_is_refused() {
    let files = [
        ("one.txt", "targets, factors\na, a\nx, !a[-1]\n"),
        ("two.txt", "targets, factors\na, a\nx, !a[-2]\n"),
    ];
    however_saved(&files, |sandbox| {
        assert_eq!(rules(sandbox, "one.txt").0, "a, a; x, !a");
        sandbox.run("inspect two.txt").exits(2).says(&["two.txt:3", "time delays"]);
    });
}

#[test]
fn a_repeated_operand_counts_twice_with_a_warning_that_r_differs() {
    let files = [
        ("twice.txt", "targets, factors\na, a\nb, b\nx, maj(b, a, b)\n"),
        ("once.txt", "targets, factors\nx, maj(a, b, c)\n"),
    ];
    however_saved(&files, |sandbox| {
        let (found, warnings) = rules(sandbox, "twice.txt");
        assert_eq!(found, "a, a; b, b; x, b");
        assert!(warnings.contains("line 4") && warnings.contains("R's BoolNet"), "{warnings}");
        assert!(!rules(sandbox, "once.txt").1.contains("warning"));
    });
}

#[test]
fn the_description_of_a_table_gives_the_same_fit_and_can_be_edited() {
    let sandbox = Sandbox::new();
    sandbox.write(RING.0, RING.1);
    sandbox.write("s.csv", "run,time,a,b\n1,0,0,0\n1,1,1,0\n2,0,1,1\n2,1,0,1\n");
    let infer = "infer --graph g.sif --states s.csv --set time=steps";
    let printed = sandbox.run(&format!("{infer} --dry-run")).exits(0).out;
    let flags = printed.lines().find_map(|line| line.strip_prefix("  read as with:")).unwrap();
    sandbox.run(&format!("{infer} --out guessed")).exits(0);
    sandbox.run(&format!("{infer}{flags} --out told")).exits(0);
    for file in ["network.bnet", "states.csv", "fit.csv"] {
        assert_eq!(sandbox.read(&format!("guessed/{file}")), sandbox.read(&format!("told/{file}")));
    }
    let edited = flags.replace("roles.series", "roles.ignored");
    sandbox.run(&format!("{infer}{edited} --dry-run")).exits(0).says(&["s.csv: 2 states"]);
}

#[test]
fn every_setting_in_the_summary_can_be_set_to_the_value_that_it_has_there() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", "a + x\nb + x\n");
    sandbox.write("states.csv", "clamp,x\na=1 b=1,1\n");
    sandbox.write("levels.csv", "clamp,x\na=1 b=1,0.9\na=0 b=1,0.2\na=1 b=0,0.1\n");
    for (file, flags) in [
        ("states.csv", ""),
        ("states.csv", "--set error_rate=auto --set effort=quick"),
        ("levels.csv", "--set dynamics=graded --set scale=learnt"),
        ("levels.csv", "--set dynamics=mean_field"),
        ("levels.csv", "--set dynamics=cells --set scale=absolute"),
    ] {
        let infer = format!("infer --graph g.sif --states {file} --out out");
        let settings = |flags: &str| {
            sandbox.run(&format!("{infer} {flags}")).exits(0);
            let summary = sandbox.json("out/summary.json");
            ["effort", "readout", "scale", "dynamics", "error_rate"]
                .map(|key| format!("--set {key}={}", summary[key]))
                .join(" ")
        };
        let given = settings(flags);
        assert_eq!(settings(&given), given);
    }
}

#[test]
fn every_command_takes_threads_before_or_after_its_name() {
    let sandbox = Sandbox::new();
    sandbox.write("known/m.bnet", "a, a\nb, b\nx, a & b\n");
    sandbox.write("inputs/m.bnet", "a, a\nx, a\n");
    sandbox.write("g.sif", "a + x\nb + x\n");
    sandbox.write("s.csv", "clamp,x\na=1 b=1,1\n");
    sandbox.write(
        "x.yaml",
        "{name: x, models: known/m.bnet, seeds: 1, sweeps: {x: {profile_percent: 50}}}",
    );
    sandbox.write("problem.json", sandbox.run("problems x.yaml").exits(0).out);
    let lines = [
        "x.yaml --out whole",
        "run x.yaml --shard 1/1 --out part",
        "init more",
        "fetch x.yaml",
        "infer --graph g.sif --states s.csv --out out",
        "predict out --screen --out p.csv",
        "suggest out --count 1 --out next.csv",
        "control known/m.bnet --target x=1 --out c.csv",
        "simulate known/m.bnet --steps 2 --out course.csv",
        "plot whole",
        "merge part --out merged",
        "compare whole merged",
        "inspect known/m.bnet",
        "distance known/m.bnet known/m.bnet",
        "convert known/m.bnet m.aeon",
        "fit-prior inputs --out prior.csv",
        "problems x.yaml",
        "solve",
        "schema",
        "completions bash",
    ];
    for line in lines {
        for line in [format!("--threads 1 {line}"), format!("{line} --threads 1")] {
            let problem = std::fs::File::open(sandbox.path("problem.json")).unwrap();
            let ran = Ran::of(sandbox.command(&line).stdin(problem));
            if line.contains("fit-prior") {
                // A fit takes seconds, so it only gets as far as reading its models.
                ran.exits(2).says(&["no monotone rule"]);
            } else {
                ran.exits(0);
            }
        }
    }
    let help = sandbox.run("--help").exits(0).out;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    for name in listed.map_while(|line| line.split_whitespace().next()) {
        assert!(name == "help" || lines.iter().any(|line| line.starts_with(name)), "{name}");
    }
}

#[test]
fn a_unit_in_a_title_is_understood_or_reported() {
    let sandbox = Sandbox::new();
    sandbox.write(PATHWAY.0, PATHWAY.1);
    sandbox.write(TARGETS.0, TARGETS.1);
    sandbox.write("s.csv", dose_response("dose (nM)", ["0", "5", "50", "2000"]));
    let read = |titles: &str, cells: &str| {
        sandbox.write("more.csv", format!("state,clamp,{titles},NFkB\nlast,TNF=1,{cells},30\n"));
        sandbox.run(&format!("{DRUG_STUDY} --states more.csv --dry-run"))
    };
    for title in
        ["dose.uM", "dose..uM.", "dose-uM", "dose/uM", "dose (micromolar)", "conc [µmol/L]"]
    {
        read(&format!("drug,{title}"), "bay,3").exits(0).says(&["bay@3000"]);
    }
    read("Bay (uM)", "3").exits(0).says(&["bay@3000"]);
    read("bay_dose", "3 uM").exits(0).says(&["bay@3000"]);
    read("drug1,conc1,uom", "bay,3,uM").exits(0).says(&["bay@3000"]);
    read("drug,dose_ng_ml", "bay,3").exits(2).says(&["cannot be converted to nM"]);
    read("drug,dose (drops)", "bay,3").exits(0).says(&["a unit that is not known"]);
    for title in ["log10(dose)", "dose (log10 M)", "dose (10^-6 M)"] {
        read(&format!("drug,{title}"), "bay,3").exits(2).says(&["logarithms or multiples"]);
    }
}

#[test]
fn times_are_brought_to_the_unit_of_the_first_file() {
    let sandbox = Sandbox::new();
    sandbox.write(PATHWAY.0, PATHWAY.1);
    sandbox.write("a.csv", "series,time (min),NFkB\na,0,20\na,30,50\n");
    sandbox.write("b.csv", "series,time (h),NFkB\nb,0,25\nb,2,70\n");
    sandbox.write("c.csv", "series,time,NFkB\nc,0,22\nc,1 d,75\n");
    let ran = sandbox.run("infer --graph g.sif --states a.csv b.csv c.csv --dry-run");
    ran.exits(0).says(&["a t30", "b t120", "c t1440"]);
    sandbox
        .run("infer --graph g.sif --states a.csv b.csv --set dynamics=graded --out out")
        .exits(0);
    sandbox.write("q.csv", "series,time,clamp\nq,0,TNF=1\nq,0.5 h,TNF=1\n");
    sandbox.run("predict out --states q.csv --out p.csv").exits(0);
    assert!(sandbox.column("p.csv", "state").contains(&"q t30".to_owned()));
}

#[test]
fn a_matrix_that_could_have_genes_for_rows_is_never_read_the_other_way_in_silence() {
    let sandbox = Sandbox::new();
    for (header, genes) in [
        ("X,gut,lung,skin", ["Fos", "Jun"]),
        ("Hybridization REF,gut,lung,skin", ["Fos", "Jun"]),
        (",S1,S2,S3", ["2353", "3725"]),
    ] {
        let [first, second] = genes;
        sandbox.write("s.csv", format!("{header}\n{first},0.2,0.9,0.5\n{second},0.3,0.8,0.6\n"));
        sandbox.run("infer --states s.csv --dry-run").says(&["if those are its rows"]);
    }
}

//! Seeded mutation fuzzing of every reader. `FUZZ_CASES` sets how long it runs.

use std::path::Path;

use super::source::Source;
use super::states::{Role, Time};
use super::*;
use crate::support::testing::{cases, fuzz_cases, mutated, network};

const MODEL: &str =
    "targets, factors\na, maj(a, !b, c) | sumgt(a, b, 1) # note\nb, not (a && c), 1\nc, TRUE\n";

const ROLES: [Role; 10] = [
    Role::State,
    Role::Clamp,
    Role::Stimulus,
    Role::Condition,
    Role::Time,
    Role::Node,
    Role::Names,
    Role::Value,
    Role::FoldChange,
    Role::Ignored,
];

const TARGETS: &str = "treatment,node,value\nx,a,0\nx,b,1\ny,,\n";

fn samples() -> Vec<(&'static str, String)> {
    let model = network(MODEL);
    vec![
        ("m.bnet", MODEL.to_owned()),
        ("m.aeon", ModelFormat::Aeon.write(&model) + "c -?? d\n$d: (a ^ b) <=> c\n"),
        ("m.sbml", ModelFormat::Sbml.write(&model)),
        ("g.sif", "a 1 and1\nb -1 and1\nand1 1 c\nc\t->?\ta\tb\n".to_owned()),
        ("g.csv", "title\nsource,sign,target,optional\na,1,b,no\n\"b\",-1,c,yes\n".to_owned()),
        ("s.csv", "state;a;b;c\ns1;1;0,0;NA\ns2;on;2,5;1\n".to_owned()),
        ("t.tsv", "gene\ts1\ts2\na\t1\t0\nb\t\t1\n".to_owned()),
        ("g.txt", "# x\na\tb\tActivation\t11\nb\tc\tup-regulates activity\t12\n".to_owned()),
        ("g.tsv", "source\ttarget\tis_stimulation\tis_inhibition\n1\ta\tb\t1\t0\n2\tb\tc\t0\t1\n".to_owned()),
        ("g.topo", "Source Target Type\na b 1\nb c 2\n".to_owned()),
        ("g.graphml", r#"<graphml><key id="s" for="edge" attr.name="sign"/><graph><node id="a"/><node id="b"/><edge source="a" target="b"><data key="s">1</data></edge></graph></graphml>"#.to_owned()),
        ("m.txt", "a = b = True\n1: a* = b and not c\nb *= a\n".to_owned()),
        ("d.csv", "state,after,how,stable,clamp,a\ns,,,trap,b=1;c=KO,1\nt,s,2,no,,\"1,000.5\"\n".to_owned()),
        ("e.csv", "series,time,state,b\nA,0,,1\nA,2.5,u,-Inf\n".to_owned()),
        ("i.csv", "TR:x:CellLine,TR:a,TR:bi,DA:c,DV:c\n1,0,0,0,0\n1,1,0,5,0.2\n1,1,0,9,NaN\n".to_owned()),
        ("l.gct", "#1.2\n2\t1\nName\tDescription\tLength\ts\na\tna\t90\t1,5\na\tna\t80\t2\n".to_owned()),
                ("f.csv", "clamp,node,value\n\"a=1, b=0\",c,Some/ON\nc KO,a,OFF\n".to_owned()),
        ("c.csv", ",log2FoldChange,lfcSE,padj\na,2.1,0.2,1e-4\nb,-1,0.3,NA\n".to_owned()),
        ("k.csv", "cluster,gene,avg_log2FC,FC.ko,p_val_adj,pct.1\n0,a,2.1,-2,1e-4,0.5\n1,a,-1,0.5,NA,0.1\n".to_owned()),
        ("u.csv", "Stimuli,Inhibitor,drug,time,c\nNone,None,x,0,1\na,bi,x,30 min,2\na,bi,y,1 h,3\nTotal,,,,6\n".to_owned()),
        ("v.csv", "sample,dose,guide,gene,value\nx,1,sga_b-2,a,3\nx,10,NTg1,a,4\n".to_owned()),
        ("tetrad.txt", "Graph Nodes:\na;b;c\n\nGraph Edges:\n1. a --> b\n2. b o-o c\n".to_owned()),
        ("n.sif", "!a\t1\tb\nnot b\t-1\t~c\n".to_owned()),
        ("x.csv", ",a,b,c\na,0,1,0\nb,0,0,-1\nc,0,0,0\n".to_owned()),
        ("equals.txt", "a = ( b AND NOT ( c ) )\nb(t+1) = a(t) or Mg2+\nc = maj(a, a, b[-1])\n".to_owned()),
        ("tabbed.txt", "Gene\tRule\na\t( b and not (c) )\nb\t( a )\n".to_owned()),
        ("units.csv", "drug,dose,unit,x (uM),time,time_unit,c\ny,\"1,000.5\",nM,2,30,min,2\nx+y,1 uM,,0,2,h,3\n".to_owned()),
        ("blocks.tsv", "Experiment\ttime\tguide\ta\n1\t0\tb_WT\t1\n1\t5\tb(-/-)\t0\n\n1\t0\tb_WT\t0\n".to_owned()),
        ("meta.tsv", "isTs\tprevCol\tdel.t\tcondName\nFALSE\tNA\tNA\ta(-/-)\nTRUE\tNA\tNA\tu\nTRUE\tu\t30\tv\n".to_owned()),
        ("targets.csv", TARGETS.to_owned()),
        ("doses.csv", "clamp,x,drug,dose,c\na=0.5,10,y,1,2\na=1,0,x+y,0.5,3\n,,none,,1\n".to_owned()),
        ("p.csv", "node,weight\na,1\nb,-0.5\n".to_owned()),
        ("w.tsv", "gene\t0h\t30min\t2h\na\t1\t0\t1\nb\t0\t1\t1\n".to_owned()),
("r.csv", "node,when,value,low,high\na,a & !b,1,2,3\nb,c,0,1,1\n".to_owned()),
    ]
}

#[test]
fn no_input_panics_and_what_is_read_can_be_written() {
    let count = fuzz_cases(20_000);
    let (samples, graph) = (samples(), network(MODEL).graph());
    let targets = Source::from_text(Path::new("targets.csv"), TARGETS);
    let treatments = states::targets::read(&targets, graph.names()).unwrap();
    let mut accepted = 0;
    for mut rng in cases(count) {
        let (name, text) = &samples[rng.below(samples.len())];
        let Ok(source) = Source::decode(Path::new(name), &mutated(text, &mut rng)) else {
            continue;
        };
        match read_network(&source) {
            Ok(read) => {
                let back =
                    names::respelled(&network(&ModelFormat::BoolNet.write(&read)), read.names());
                assert_eq!(back, read, "{}", source.text);
                accepted += 1;
            }
            // That is how a panic in the AEON library shows.
            Err(error) => {
                assert!(!error.to_string().contains("could not finish"), "{}", source.text)
            }
        }
        accepted += usize::from(graphs::read(&source, &Default::default()).is_ok());
        let options = states::TableOptions {
            duplicates: states::Duplicates::Median,
            time: [Time::Reach, Time::Steps, Time::Samples][rng.below(3)],
            treatments: if rng.coin() { treatments.clone() } else { Vec::new() },
            clamp_from: (rng.below(4) == 0).then(|| "guide".to_owned()),
            roles: Vec::from_iter(
                (rng.below(4) == 0)
                    .then(|| (ROLES[rng.below(ROLES.len())], (1 + rng.below(4)).to_string())),
            ),
            ..Default::default()
        };
        accepted += usize::from(states::sheet::read(&source, graph.names(), &options).is_ok());
        accepted += usize::from(states::read_plain(&source, graph.names(), &options).is_ok());
        accepted += usize::from(states::read(&source, graph.names(), &options).is_ok());
        // With no graph, nearly any text has names, so that counts for nothing.
        let _ = states::measured::read(&source, &options, &Default::default(), rng.coin());
        accepted += usize::from(states::targets::read(&source, graph.names()).is_ok());
        accepted += usize::from(node_tables::read_phenotype(&source, graph.names()).is_ok());
        accepted += usize::from(node_tables::read_rows(&source, &graph).is_ok());
        accepted += usize::from(node_tables::read_thresholds(&source, graph.names()).is_ok());
    }
    assert!(accepted as u64 > count / 10, "the mutations are too coarse to reach the readers");
}

#[test]
fn no_table_of_cells_panics() {
    let texts = [
        ("cells.csv", "cell,a,b,c,kind,age\nc1,0,3,1,x,0.1\nc2,2,0,5,y,0.7\nc3,1,1,0,a_KO,2\n"),
        ("genes.tsv", "gene\tc1\tc2\tc3\na\t0\t2\t1\nb\t3\t0\t1\n"),
        ("sheet.csv", "cell,kind,age\nc1,x,0.1\nc2,y,0.7\nc3,a+b,2\n"),
    ];
    let (names, count, mut accepted) =
        (["a", "b", "c"].map(String::from), fuzz_cases(20_000) / 5, 0);
    for mut rng in cases(count) {
        let (mut reading, broken) = (reading::Reading::default(), rng.below(texts.len()));
        for (at, (name, text)) in texts.into_iter().enumerate() {
            let bytes = if at == broken { mutated(text, &mut rng) } else { text.into() };
            reading.given.insert(name.into(), String::from_utf8_lossy(&bytes).into_owned());
        }
        let cells = cells::CellOptions {
            by: vec!["kind".to_owned()],
            time: ["age", "a*"][..rng.below(3)].iter().map(|&name| name.to_owned()).collect(),
            bins: 2,
            ..Default::default()
        };
        let clamp_from = rng.coin().then(|| "kind".to_owned());
        let table = states::TableOptions {
            clamp_from,
            roles: vec![(Role::Group, "kind".to_owned())],
            ..Default::default()
        };
        let sheet = (broken > 0).then_some(Path::new("sheet.csv"));
        let pooling = cells::Pooling { names: &names, table: &table, cells: &cells, sheet };
        let file = Path::new(texts[broken.min(1)].0);
        accepted += u64::from(cells::read(file, &pooling, &mut reading).is_ok());
    }
    assert!(accepted > count / 50, "the mutations are too coarse to reach the reader");
}

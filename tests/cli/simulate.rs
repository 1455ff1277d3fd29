//! `nilometer simulate`.

use nilometer::tail::Estimator;
use serde_json::Value;

use crate::run::{Outcome, nilometer, warning_codes};

fn simulate(arguments: &str) -> Value {
    nilometer(&format!("simulate --json {arguments}")).json()
}

fn runs(result: &Value) -> &[Value] {
    result["runs"].as_array().expect("results list their runs")
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!(
        (found.as_f64().expect("a number") / expected - 1.0).abs() < tolerance,
        "{found} for {expected}"
    );
}

/// One column of the jobs' CSV.
fn column(arguments: &str, name: &str) -> Vec<f64> {
    let csv = nilometer(&format!("simulate --csv - {arguments}")).text();
    let mut rows = csv.lines();
    let at = rows.next().and_then(|header| header.split(',').position(|it| it == name));
    let values: Option<_> = rows.map(|row| row.split(',').nth(at?)?.parse().ok()).collect();
    values.expect("every row has a number in that column")
}

#[test]
fn one_setup_gives_its_means_at_the_top() {
    // M/M/1 waits ρ / (1 − ρ) service times, and a share 1 − ρ of the jobs find it empty.
    let result = simulate("--service exponential:mean=2 --load 60% --jobs 200k");
    assert_eq!(result["schema"], 1);
    for (key, exact) in [("mean_wait", 3.0), ("mean_sojourn", 5.0)] {
        assert_near(&result[key]["exact"], exact, 1e-9);
        for bound in ["value", "low", "high"] {
            assert_near(&result[key][bound], exact, 0.07);
        }
        assert_eq!(result[key], result["runs"][0][key]);
    }
    assert_near(&result["cycles"], 80_000.0, 0.02);
    assert!(warning_codes(&result).is_empty());
}

#[test]
fn lists_serve_the_same_jobs_as_single_runs_do() {
    let work = "--service weibull:shape=0.5 --load 0.6 --jobs 5000";
    let all =
        simulate(&format!("{work} --discipline ps,srpt --servers 1,3 --assign random,sita-e"));
    assert!(all["mean_wait"].is_null() && all["cycles"].is_null());
    assert_eq!(runs(&all).len(), 6);
    let last = simulate(&format!("{work} --discipline srpt --servers 3 --assign sita-e"));
    assert_eq!(all["runs"][5], last["runs"][0]);
    for run in runs(&all) {
        assert_near(
            &run["measured_load"],
            last["runs"][0]["measured_load"].as_f64().unwrap(),
            1e-9,
        );
    }
    assert_ne!(simulate(work)["mean_wait"], simulate(&format!("{work} --seed 2"))["mean_wait"]);
}

#[test]
fn fixed_capacity_slows_each_server() {
    // M/M/2 at half load stays 4/3 of a service time.
    let work = "--service exponential --load 0.5 --servers 2 --jobs 100k";
    for (flag, sojourn) in [("", 4.0 / 3.0), ("--fixed-capacity", 8.0 / 3.0)] {
        let result = simulate(&format!("{work} {flag}"));
        assert_near(&result["mean_sojourn"]["exact"], sojourn, 1e-9);
        assert_near(&result["mean_sojourn"]["value"], sojourn, 0.03);
    }
}

#[test]
fn other_arrivals_are_scaled_to_the_load() {
    // D/M/1 at half load waits σ / (1 − σ), where σ = exp(−2(1 − σ)) = 0.2032.
    let result =
        simulate("--service exponential --arrivals constant:value=9 --load 0.5 --jobs 200k");
    assert_near(&result["mean_wait"]["value"], 0.255, 0.05);
    assert!(result["mean_wait"]["exact"].is_null());
}

#[test]
fn sita_e_prints_cutoffs_that_share_the_work_equally() {
    // With α = 1 every decade of sizes holds the same work.
    let work = "--service bounded-pareto:alpha=1,max=1000 --load 0.5 --servers 3 --assign sita-e";
    let ranges = &simulate(&format!("{work} --jobs 200k"))["runs"][0]["size_ranges"];
    assert_near(&ranges[0]["cutoff"], 10.0, 1e-9);
    assert_near(&ranges[1]["cutoff"], 100.0, 1e-9);
    (0..3).for_each(|server| assert_near(&ranges[server]["measured_load"], 0.5, 0.1));
    let text = nilometer(&format!("simulate {work} --jobs 1000")).text();
    let (_, table) = text.split_once("SITA-E cut-offs").unwrap();
    assert!(table.contains(" 10 ") && table.contains(" 100 "), "{table}");
}

#[test]
fn in_order_service_makes_the_tail_one_power_heavier() {
    // One large job delays thousands of neighbours alike, so only distant waits are independent.
    let cases = [
        ("fcfs --jobs 3e6 --every 1000", "wait", 0.5),
        ("ps --jobs 3e5", "sojourn", 1.5),
        ("srpt --jobs 3e5", "sojourn", 1.5),
    ];
    for (rest, name, index) in cases {
        let mut tail = Estimator::new();
        let arguments = format!("--service pareto:alpha=1.5 --load 0.3 --discipline {rest}");
        for time in column(&arguments, name) {
            tail.push(time);
        }
        let found = tail.estimate().alpha.unwrap();
        assert!((found - index).abs() < 0.15, "{rest}: {found}");
    }
}

#[test]
fn an_infinite_mean_is_named_and_gets_no_interval() {
    let work = "--service pareto:alpha=1.5 --load 0.7 --jobs 20k";
    let result = simulate(work);
    assert!(result["mean_wait"]["low"].is_null() && result["mean_sojourn"]["high"].is_null());
    assert_eq!(result["mean_wait"]["no_interval"], "infinite_mean");
    assert_eq!(warning_codes(&result)[..2], ["infinite_mean", "few_jobs_rule"]);
    assert!(nilometer(&format!("simulate {work}")).text().contains("infinite"));
    let text = nilometer(&format!("simulate {work} --discipline fcfs,ps")).text();
    assert!(text.contains("(fcfs; infinite in the long run)"), "{text}");
    let list = simulate(&format!("{work} --discipline fcfs,lcfs,ps"));
    assert!(list["warnings"][0]["message"].as_str().unwrap().starts_with("fcfs, lcfs: the mean"));
}

#[test]
fn truncation_caps_the_sizes_and_says_what_it_cost() {
    // (2 · 500)^(1 / 1.5) = 100.
    let work = "--service pareto:alpha=1.5 --load 0.5 --jobs 500";
    let result = simulate(&format!("{work} --truncate"));
    assert_near(&result["work"]["truncated_at"], 100.0, 1e-9);
    assert!(warning_codes(&result).contains(&"truncation_matters"));
    let exceeds = |flag: &str| {
        (1..=12).any(|seed| {
            column(&format!("{work} {flag} --seed {seed}"), "service").iter().any(|&it| it > 100.0)
        })
    };
    assert!(exceeds("") && !exceeds("--truncate"));
}

#[test]
fn the_page_plots_each_setup_and_its_asymptote() {
    let line = "simulate --service pareto:alpha=2.5 --load 0.5 --jobs 10k --discipline fcfs,srpt";
    let page = nilometer(&format!("{line} --html -")).text();
    assert!(page.starts_with("<!DOCTYPE html>") && page.trim_end().ends_with("</html>"));
    assert_eq!(page.matches("<figure").count(), 4);
    assert!(page.contains("srpt against theory"));
}

#[test]
fn a_single_job_or_no_queue_at_all_is_still_a_result() {
    for work in ["exponential --jobs 1", "constant --arrivals constant --jobs 1000"] {
        let line =
            format!("--service {work} --load 0.5 --discipline fcfs,ps,fb,srpt --servers 1,2");
        assert!(runs(&simulate(&line)).iter().all(|run| run["mean_wait"]["value"] == 0.0));
        assert!(!nilometer(&format!("simulate {line}")).text().contains("NaN"));
    }
}

#[test]
fn nonsense_is_refused_with_its_cause() {
    let cases = [
        ("--service exponential --load 1", "grows without end"),
        ("--service exponential --load 70", "0.7 or 70%"),
        ("--service exponential --load -0.5", "above 0"),
        ("--service exponential --load nan", "expected a number"),
        ("--service exponential", "--load"),
        ("--load 0.5", "--service"),
        ("--service pareto:alpha=1 --load 0.5", "has no mean"),
        ("--service pareto:alpha=0.8 --load 0.5 --truncate", "has no mean"),
        ("--service constant --arrivals pareto:alpha=0.9 --load 0.5", "has no mean"),
        ("--service constant:value=1e200 --load 0.5", "choose a scale"),
        ("--service constant --load 0.5 --servers 2 --assign sita-e", "the same one"),
        ("--service constant --load 0.5 --assign random", "add --servers"),
        ("--service constant --load 0.5 --servers 0", "from 1 to 1024"),
        ("--service constant --load 0.5 --servers 1,99999999999", "from 1 to 1024"),
        ("--service constant --load 0.5 --jobs 0", "at least 1"),
        ("--service constant --load 0.5 --discipline sprt", "srpt"),
        ("--service constant --load 0.5 --discipline ps,fb --csv -", "one setup"),
        ("--service constant --load 0.5 --json --csv -", "standard output"),
        ("--service constant --load 0.5 --rate 1G", "cannot be used with"),
        ("--capture a.pcap", "--rate"),
        ("--capture a.pcap --rate 1G --load 0.5", "cannot be used with"),
    ];
    for (arguments, cause) in cases {
        let error = nilometer(&format!("simulate {arguments}")).refusal(2);
        assert!(error.contains(cause), "{arguments}: {error}");
    }
}

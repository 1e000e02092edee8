use crate::kwin::Kwin;
use crate::rig::wait_until;

#[test]
fn look() {
    let t = std::time::Instant::now();
    let kwin = Kwin::new(1);
    println!("{:?}", t.elapsed());
    let desk = kwin.desk();
    println!("{}", desk.run("deskreel setup").text());
    println!("{}", desk.run("deskreel doctor").text());
    for (n, c) in [
        "shot -v",
        "daemon -v",
        "shot --window pick",
        "shot --select",
    ]
    .iter()
    .enumerate()
    {
        let p = desk.start(&format!("deskreel {c}"));
        wait_until("dialog", || kwin.dialogs().len() > n);
        std::thread::sleep(std::time::Duration::from_secs(8));
        println!("{:?} {:?}", t.elapsed(), kwin.dialogs());
        kwin.save_screen(&format!("/var/tmp/failures/k{n}.png"));
        kwin.input("keys 28");
        std::thread::sleep(std::time::Duration::from_secs(10));
        kwin.save_screen(&format!("/var/tmp/failures/k{n}b.png"));
        println!("{}", p.stderr());
        kwin.input("keys 1");
    }
    panic!();
}

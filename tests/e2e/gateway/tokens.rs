//! A token whose file cannot be read.

use super::Site;

#[test]
fn an_unreadable_token_is_the_gateways_fault_and_its_file_is_named() {
    let mut site = Site::start(&[]);
    let shop = site.api("shop");
    let admin = site.api("admin");
    let tokens = site
        .sandbox
        .cedent(&["token", "list", "--format", "json"])
        .json();
    let mut tokens = tokens.as_array().unwrap().iter();
    let id = &tokens.find(|token| token["sender"] == "shop").unwrap()["id"];
    let file = format!("book/main/tokens/{}.json", id.as_str().unwrap());
    // Not even root can read a folder as a file.
    std::fs::remove_file(site.sandbox.path(&file)).unwrap();
    std::fs::create_dir(site.sandbox.path(&file)).unwrap();

    let reply = shop.get("/v1/progress");
    assert_eq!(reply.problem(), "503 busy");
    assert!(!reply.body.contains("book/main"), "{}", reply.body);
    assert!(site.up.wait_for_log("cannot read").contains(&file));
    assert!(
        site.sandbox
            .cedent(&["token", "list"])
            .failed()
            .contains(&file)
    );
    admin.get("/v1/progress").ok();
}

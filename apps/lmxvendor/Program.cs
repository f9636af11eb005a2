using Seatwarden.Apps;
using Seatwarden.Apps.LmxVendor;

SecretArguments.HideFromProcessList(args);
var root = CommandLine.Root("The Seatwarden tool for vendors.", """
    lmxvendor init ACME --dir keys
    lmxvendor issue solver.template --key keys/acme.key --out acme.lic
    lmxvendor inspect acme.lic --vendor-key keys/acme.pub
    lmxvendor server-kit --key keys/acme.key --out site
    lmxvendor order add solver.template --orders orders.db --activations 3
    lmxvendor order renew AAAAA-BBBBB-CCCCC-DDDDD --orders orders.db --expires 2031-12-31
    lmxvendor order find customer.lic --orders orders.db
    lmxvendor account add ada --role admin --orders orders.db
    lmxvendor webhook add https://shop.example.com/hook --orders orders.db
    lmxvendor serve --key keys/acme.key --orders orders.db --listen 127.0.0.1:8080
    lmxvendor backup orders.backup --orders orders.db
    lmxvendor bill usage-2030-01.db usage-2030-02.db --vendor-key keys/acme.pub --csv
    """);
root.Add(InitVerb.Build());
root.Add(IssueVerb.Build());
root.Add(InspectVerb.Build());
root.Add(ServerKitVerb.Build());
root.Add(ProductVerb.Build());
root.Add(OrderVerb.Build());
root.Add(AccountVerb.ForPeople());
root.Add(AccountVerb.ForShops());
root.Add(WebhookVerb.Build());
root.Add(ServeVerb.Build());
root.Add(DatabaseVerbs.Backup());
root.Add(DatabaseVerbs.Restore());
root.Add(DatabaseVerbs.Move());
root.Add(BillVerb.Build());
return await CommandLine.RunAsync(root, args, mask: message => SecretArguments.Mask(message, args));

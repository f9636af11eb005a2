using Seatwarden.Apps;
using Seatwarden.Apps.LmxEndUtil;

var root = CommandLine.Root("The Seatwarden utility for end users and administrators. Give one command, and its options.", """
    lmxendutil -hostid
    lmxendutil -licstat -host lic1 -port 6200
    lmxendutil -licstatjson -borrow -trial
    lmxendutil -restartserver -host lic1
    lmxendutil -removeuser -clientusername ada -clienthostname ws1 -host lic1
    lmxendutil -readusagedb usage.db
    lmxendutil -activate -orderid AAAAA-BBBBB-CCCCC-DDDDD -url https://licenses.example.com
    """);
var server = new ServerFlags();
var hostId = new HostIdVerb();
Verb.AddAll(root, [hostId, new StatusVerb(server), new ControlVerb(server), new UsageVerb(), new ActivationVerb(hostId.Flag)]);
return await CommandLine.RunAsync(root, args);

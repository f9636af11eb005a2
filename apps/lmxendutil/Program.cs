using Seatwarden.Apps;
using Seatwarden.Apps.LmxEndUtil;

SecretArguments.HideFromProcessList(args);
var root = CommandLine.Root("The Seatwarden utility for end users and administrators. Give one command, and its options.", """
    lmxendutil -hostid
    lmxendutil -licstat -host lic1 -port 6200
    lmxendutil -licstatjson -borrow -trial
    lmxendutil -why -feature solver -clientusername ada -clienthostname ws1 -host lic1
    lmxendutil -restartserver -host lic1
    lmxendutil -removeuser -clientusername ada -clienthostname ws1 -host lic1
    lmxendutil -report -feature solver -seats 12 -host lic1
    lmxendutil -report -by group -from 2030-01-01 -to 2030-01-31 -csv -host lic1
    lmxendutil -addaccount helpdesk -role operator -host lic1
    lmxendutil -audit -from 2030-01-01 -host lic1
    lmxendutil -reserve -feature solver -count 4 -minutes 120 -host lic1
    lmxendutil -licfree -host '6200@lic1;6200@lic2;6200@lic3'
    lmxendutil -readusagedb usage.db
    lmxendutil -activate -url https://licenses.example.com
    lmxendutil -refresh acme.lic
    """);
var server = new ServerFlags();
var subject = new SubjectFlags();
var form = new ReportFlags();
var hostId = new HostIdVerb();
Verb[] verbs =
[
    hostId,
    new StatusVerb(server, subject),
    new FreeSeatsVerb(server, subject),
    new WhyVerb(server, subject),
    new ControlVerb(server, subject),
    new ReportVerb(server, subject, form),
    new AccountVerb(server, form),
    new AuditVerb(server, form),
    new ReserveVerb(server, subject),
    new FreeVerb(server, subject),
    new UsageVerb(),
    new ActivationVerb(hostId.Flag),
];
Verb.AddAll(root, verbs);
return await CommandLine.RunAsync(root, args, mask: message => SecretArguments.Mask(message, args));

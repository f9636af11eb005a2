using Seatwarden.Licensing;
using Seatwarden.TestClients;

if (args is ["scenarios"])
{
    await new ScenarioDriver().RunAsync();
    return;
}

// What the tests need in a process or a network namespace of its own. Each runs until its input ends, or for three hours.
using var stop = new CancellationTokenSource(TimeSpan.FromHours(3));
new Thread(() =>
{
    Console.In.ReadToEnd();
    stop.Cancel();
})
{ IsBackground = true }.Start();

switch (args)
{
    case ["churn", var key, var servers]:
        await new Churn(VendorKey.Load(key), servers.Split(';'), stop.Token).RunAsync();
        break;
    case ["believe", var key, var servers]:
        await new Believers(VendorKey.Load(key), stop.Token).RunAsync(servers.Split(';'));
        break;
    case ["forward", var port, var host]:
        await Forwarder.RunAsync(int.Parse(port), host, stop.Token);
        break;
    case ["busy", var key]:
        BusyApplication.Run(VendorKey.Load(key), stop.Token);
        break;
}

using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Tour;

// Goes through the whole SDK, against the site of tests/packages/common.sh. In a culture whose case and calendar are unusual.
CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = new CultureInfo("th-TH");
var store = Path.GetFullPath($"störe-{Guid.NewGuid():N}");
var options = Core.Options(store);
var nobodyListens = options with { LicensePath = "1@localhost" };
var server = Environment.GetEnvironmentVariable("LMX_LICENSE_PATH");
Environment.SetEnvironmentVariable("LMX_LICENSE_PATH", null);
options = options with { LicensePath = server };

await SeatsAndQueueAsync();
await RemovalAsync();
await AwayFromTheServerAsync();
await ActivationAsync();

// A client that is forgotten must not keep the process from ending.
new LicenseClient(options).Checkout("other");
Console.WriteLine($"The tour is done, on {RuntimeInformation.FrameworkDescription}.");

async Task SeatsAndQueueAsync()
{
    await using var client = new LicenseClient(options);
    var token = Core.Take(client, "suite", 2);
    var solver = token.Dependencies[0];
    Check((ReturnCode.Softlimit, "Müller 世界", new DateTime(2099, 1, 2)), (token.Status, solver.Licensee, solver.EndDate.Value));
    Check(ReturnCode.NotEnoughLicenses, client.TryCheckout("solver").Error.Code);
    Check(ReturnCode.QueueTimeout, client.TryCheckout("solver", new() { Queue = true, QueueTimeout = TimeSpan.FromSeconds(0.2) }).Error.Code);

    using var waiter = new LicenseClient(options);
    using var seat = await waiter.CheckoutAsync("solver", new() { Queue = true, OnQueued = _ => token.Checkin(1) });
    Check((LicenseSource.Network, 1), (seat.Source, token.Count));
}

async Task RemovalAsync()
{
    using var client = new LicenseClient(options);
    var heard = new TaskCompletionSource<SeatEventKind>();
    client.SeatChanged += (_, change) => heard.TrySetResult(change.Kind);
    var seat = client.Checkout("spare");
    Run("remove-this-user");
    Check((SeatEventKind.Removed, false), (await heard.Task, seat.IsHeld));
}

async Task AwayFromTheServerAsync()
{
    using var client = new LicenseClient(options);
    using var away = new LicenseClient(nobodyListens with { Trials = [new Trial("demo") { Uses = 3, AllowVirtualMachine = true }] });
    Check(true, away.TryCheckout("spare").Error.Message.Contains("The connection was refused"));
    Check(2, away.Checkout("demo").TrialUsesLeft);

    var until = await client.BorrowAsync("solver", hours: 2);
    Check(2, Math.Round((until - DateTimeOffset.UtcNow).TotalHours));
    using (var borrowed = away.Checkout("solver"))
    {
        Check(LicenseSource.Borrow, borrowed.Source);

        // Every runtime, and the native commands, must understand each other's store and locks.
        Directory.CreateDirectory("shared");
        Run("ln", $"-sfn \"{store}\" shared/seatwarden");
        Check(true, Run("env", $"XDG_DATA_HOME={Path.GetFullPath("shared")} lmxendutil -licstat -borrow").Contains("solver"));
        Check(true, Run("sh", $"-c \"flock -n {store}/acme.store.solver.lock true || echo held\"").Contains("held"));
    }

    await client.ReturnAsync("solver");
    Check(LicenseSource.Grace, away.Checkout("solver").Source);
    Check("700\n600\n", Run("stat", $"-c %a \"{store}\" \"{store}/acme.store\""));
}

async Task ActivationAsync()
{
    var request = new ActivationRequest(Environment.GetEnvironmentVariable("SHOP_URL"), Run("sell").Trim()) { Vendor = options.Vendor };
    var license = await Activation.ActivateAsync(request);
    File.WriteAllText("viewer.lic", "> " + license.Replace("\n", "\r\n> "), System.Text.Encoding.Unicode);
    using var client = new LicenseClient(options with { LicensePath = "viewer.lic" });
    Check(LicenseSource.Local, client.Checkout("viewer").Source);

    var failure = await Activation.ActivateAsync(request with { Url = "http://127.0.0.1:1/" }).ContinueWith(call => call.Exception.InnerException);
    Check(true, failure.Message.Contains("The network is at fault"));
}

static string Run(string program, string arguments = "")
{
    using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, UseShellExecute = false });
    var output = process.StandardOutput.ReadToEnd();
    process.WaitForExit();
    Check(0, process.ExitCode);
    return output;
}

static void Check<T>(T expected, T actual, [System.Runtime.CompilerServices.CallerLineNumber] int line = 0)
{
    if (!EqualityComparer<T>.Default.Equals(expected, actual))
    {
        throw new InvalidOperationException($"Line {line}: expected {expected}, and got {actual}.");
    }
}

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
    Check(ReturnCode.Softlimit, token.Status);
    Check("Müller 世界", solver.Licensee);
    Check(new DateTime(2099, 1, 2), solver.EndDate.Value);

    var refused = client.TryCheckout("solver");
    Check(ReturnCode.NotEnoughLicenses, refused.Error.Code);

    var timedOut = client.TryCheckout("solver", new() { Queue = true, QueueTimeout = TimeSpan.FromSeconds(0.2) });
    Check(ReturnCode.QueueTimeout, timedOut.Error.Code);

    using var waiter = new LicenseClient(options);
    using var seat = await waiter.CheckoutAsync("solver", new() { Queue = true, OnQueued = _ => token.Checkin(1) });
    Check(LicenseSource.Network, seat.Source);
    Check(1, token.Count);
}

async Task RemovalAsync()
{
    using var client = new LicenseClient(options);
    var heard = new TaskCompletionSource<SeatEventKind>();
    client.SeatChanged += (_, change) => heard.TrySetResult(change.Kind);
    var seat = client.Checkout("spare");

    Run("remove-this-user");

    Check(SeatEventKind.Removed, await heard.Task);
    Check(false, seat.IsHeld);
}

async Task AwayFromTheServerAsync()
{
    using var client = new LicenseClient(options);
    var demo = new Trial("demo") { Uses = 3, AllowVirtualMachine = true };
    using var away = new LicenseClient(nobodyListens with { Trials = [demo] });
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
        var status = Run("env", $"XDG_DATA_HOME={Path.GetFullPath("shared")} lmxendutil -licstat -borrow");
        Check(true, status.Contains("solver"));
        var locking = Run("sh", $"-c \"flock -n {store}/acme.store.solver.lock true || echo held\"");
        Check(true, locking.Contains("held"));
    }

    await client.ReturnAsync("solver");
    Check(LicenseSource.Grace, away.Checkout("solver").Source);
    Check("700\n600\n", Run("stat", $"-c %a \"{store}\" \"{store}/acme.store\""));
}

async Task ActivationAsync()
{
    var order = Run("sell").Trim();
    var request = new ActivationRequest(Environment.GetEnvironmentVariable("SHOP_URL"), order) { Vendor = options.Vendor };
    var license = await Activation.ActivateAsync(request);
    File.WriteAllText("viewer.lic", "> " + license.Replace("\n", "\r\n> "), System.Text.Encoding.Unicode);
    using var client = new LicenseClient(options with { LicensePath = "viewer.lic" });
    Check(LicenseSource.Local, client.Checkout("viewer").Source);

    var unreachable = request with { Url = "http://127.0.0.1:1/" };
    var failure = await Activation.ActivateAsync(unreachable).ContinueWith(call => call.Exception.InnerException);
    Check(true, failure.Message.Contains("The network is at fault"));
}

static string Run(string program, string arguments = "")
{
    var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, UseShellExecute = false };
    using var process = Process.Start(start);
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

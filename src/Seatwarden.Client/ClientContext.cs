using Seatwarden.Client.Activating;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Store;
using Seatwarden.Client.Validation;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client;

/// <summary>The options, settings, store and open seats that all parts of one <see cref="LicenseClient"/> share.</summary>
internal sealed class ClientContext
{
    public ClientContext(LicenseClientOptions options, OpenSeats openSeats)
    {
        Options = options;
        Seats = openSeats;
        Settings = new EnvironmentSettings(options);
        Validator = new LicenseValidator(options);
        StoreDirectory = options.StoreDirectory ?? HomeDirectory.ForStores(options.Variables);
        Store = new ClientStore(StoreDirectory, options.Vendor.Name, options.Machine);
        Kept = new KeptLicenses(StoreDirectory, options.Vendor.Name, Validator.Machine);
        Clock = new ClockCheck(Store, options.Time);
    }

    public LicenseClientOptions Options { get; }

    public OpenSeats Seats { get; }

    public EnvironmentSettings Settings { get; }

    public LicenseValidator Validator { get; }

    public string StoreDirectory { get; }

    public ClientStore Store { get; }

    public KeptLicenses Kept { get; }

    public Deactivations Deactivations => field ??= new(Options.Machine, Options.Variables);

    public ClockCheck Clock { get; }

    public TimeProvider Time => Options.MonotonicTime;

    public DateTimeOffset Now => Time.GetLocalNow();

    /// <summary>Reads the embedded license and the license files, as they are written.</summary>
    public Func<IEnumerable<LicenseDocument>> Documents { get; set; } = () => [];

    /// <summary>The hosted seats that those lead to.</summary>
    public List<ServerAddress> HostedServers() => [.. HostedPass.ServersIn(Documents())];

    public TimeSpan TimeLeftOf(BorrowRecord borrow) => borrow.TimeLeft(Time, Options.Machine.Boot());

    public string Local(DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, Time.LocalTimeZone).ToMinute();

    public void Log(string message)
    {
        if (Options.Log is { } log)
        {
            Seats.Call(() => log(message));
        }
    }
}

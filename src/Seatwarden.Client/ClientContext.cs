using Seatwarden.Client.Away;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client;

/// <summary>What all of one client's sources have in common.</summary>
internal sealed class ClientContext
{
    public ClientContext(LicenseClientOptions options, SeatRoster roster)
    {
        (Options, Roster) = (options, roster);
        Settings = new EnvironmentSettings(options);
        Vetting = new Vetting(options);
        Store = new ClientStore(options.StoreDirectory ?? ClientStore.DefaultDirectory(options.Variables), options.Vendor.Name, options.Machine);
        Clock = new ClockCheck(Store, options.Time);
    }

    public LicenseClientOptions Options { get; }

    public SeatRoster Roster { get; }

    public EnvironmentSettings Settings { get; }

    public Vetting Vetting { get; }

    public ClientStore Store { get; }

    public ClockCheck Clock { get; }

    public DateTimeOffset Now => Options.Time.GetLocalNow();

    public string Local(DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, Options.Time.LocalTimeZone).ToMinute();
}

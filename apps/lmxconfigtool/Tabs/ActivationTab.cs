using Seatwarden.Admin.Activating;
using Seatwarden.Client;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

internal sealed class ActivationTab : Tab
{
    private readonly TextBox _order = Input("Order id", "AAAAA-BBBBB-CCCCC-DDDDD");
    private readonly TextBox _url = Input("Activation URL", "From your vendor");
    private readonly TextBox _hostIds = Input("Hostid");
    private readonly TextBox _proxyHost = Input("Proxy host", "Optional");
    private readonly TextBox _proxyPort = Input("Proxy port");
    private readonly TextBox _proxyUser = Input("Proxy user", "Optional");
    private readonly TextBox _proxyPassword = Input("Proxy password");
    private readonly TextBox _license = Output("License");
    private readonly TextBox _file = Input("File");
    private string? _ownId;

    public ActivationTab()
    {
        _proxyPassword.PasswordChar = '•';
        var home = HomeDirectory.Find();
        _file.Text = Path.Combine(home, ActivatedLicenseFile.DefaultName(DateTimeOffset.Now.Day()));
        Control[] above =
        [
            Field(_order),
            Field(_url),
            Field(_hostIds),
            Field(_proxyHost, Note("Port"), _proxyPort),
            Field(_proxyUser, Note("Password"), _proxyPassword),
            Row(Action("Request license", RequestAsync)),
        ];
        Arrange(above, _license, Field(_file, Action("Save to file", SaveAsync)));
        Loaded += async (_, _) =>
        {
            _ownId ??= await Task.Run(() => Machine.Current.LastingId().ToString());
            _hostIds.Text ??= _ownId;
        };
    }

    private async Task<string> RequestAsync()
    {
        var form = new ActivationForm(Typed(_url) ?? "", _order.Text ?? "")
        {
            HostIds = Typed(_hostIds) == _ownId ? null : Typed(_hostIds),
            ProxyHost = Typed(_proxyHost),
            ProxyPort = Typed(_proxyPort),
            ProxyUser = Typed(_proxyUser),
            ProxyPassword = _proxyPassword.Text,
        };
        _license.Text = await Task.Run(() => Activation.ActivateAsync(form.ToRequest()));
        return "The license has arrived. Save it to a file.";
    }

    private async Task<string> SaveAsync()
    {
        var license = _license.Text ?? throw new InvalidOperationException("Request the license first.");
        var chosen = Typed(_file);
        var path = await Task.Run(() => ActivatedLicenseFile.Save(license, chosen, overwrite: false, DateTimeOffset.Now.Day()));
        return $"Saved {path}. Put it where your vendor says, or add it to the license path.";
    }
}

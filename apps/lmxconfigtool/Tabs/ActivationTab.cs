using Seatwarden.Admin.Activating;
using Seatwarden.Client;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

/// <summary>Activates an order and saves its license, or refreshes a license file that was activated earlier.</summary>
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
    private ServerFiles? _serverFiles;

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
        Arrange(above, _license, Field(_file, Action("Save to file", SaveAsync), Action("Refresh file", RefreshAsync)));
        Loaded += async (_, _) =>
        {
            _ownId ??= await Task.Run(() => Machine.Current.LastingId()?.ToString());
            _hostIds.Text ??= _ownId;
        };
    }

    private ActivationForm ReadForm() => new(Typed(_url) ?? "", _order.Text ?? "")
    {
        HostIds = Typed(_hostIds) == _ownId ? null : Typed(_hostIds),
        ProxyHost = Typed(_proxyHost),
        ProxyPort = Typed(_proxyPort),
        ProxyUser = Typed(_proxyUser),
        ProxyPassword = _proxyPassword.Text,
    };

    private async Task<string> RequestAsync()
    {
        var request = ReadForm().ToRequest();
        var license = await Task.Run(() => Activation.ActivateAsync(request));
        _serverFiles = await Task.Run(() => ServerFiles.FetchAsync(request, license));
        _license.Text = license;
        return "The license has arrived. Save it to a file.";
    }

    private async Task<string> RefreshAsync()
    {
        var path = Typed(_file) ?? throw new InvalidOperationException("Name the license file that you have activated.");
        var form = ReadForm();
        var outcome = await Task.Run(() => form.RefreshAsync(path));
        _serverFiles = null;
        _license.Text = TextFile.Read(path);
        return outcome;
    }

    private async Task<string> SaveAsync()
    {
        var license = _license.Text ?? throw new InvalidOperationException("Request the license first.");
        var chosen = Typed(_file);
        var path = await Task.Run(() => ActivatedLicenseFile.Save(license, chosen, overwrite: false, DateTimeOffset.Now.Day()));
        var next = await Task.Run(() => _serverFiles?.SaveBeside(path));
        return $"Saved {path}. {next ?? "Put it where your vendor says, or add it to the license path."}";
    }
}

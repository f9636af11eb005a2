using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Tests;

/// <summary>The wall clock starts on 2030-03-15.</summary>
public sealed class CopyTests : IAsyncLifetime
{
    private readonly TestClocks _clocks = new();
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_clocks).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Fact]
    public async Task A_restore_gives_back_all_that_the_backup_had()
    {
        var key = _shop.AddAccount("ada", AccountRole.Admin);
        await _shop.ApiAsync(key, "products", new { name = "pro", template = "FEATURE solver { COUNT = 2 }", deactivations = 1 });
        var order = _shop.Sales.Add(new() { Product = "pro", Customer = "Zoë", Days = 30 }).Id;
        var license = await _shop.ActivateAsync(order);
        var before = await AllAsync();

        await _shop.RestoreAsync(_shop.BackUp());

        Assert.Equal(before, await AllAsync());
        Assert.Equal(license, await TestShop.RefreshAsync(license));
        Assert.Single(new OrderSearch(_shop.Orders).Find("zoe"));

        async Task<string> AllAsync() => string.Concat(
            await Task.WhenAll(
                "orders products events settings".Split(' ').Select(async path => $"{await _shop.ApiAsync(key, path)}")));
    }

    [Fact]
    public void A_backup_replaces_only_a_backup_and_a_restore_replaces_nothing()
    {
        using var files = new Scratch();
        using var live = new OrderDatabase(files["live.db"], create: true, _clocks);
        new Sales(live, "sam").Add(new() { Template = "FEATURE a { }" });
        var backup = _shop.BackUp();
        _shop.Sell(new(), "solver");

        Assert.Equal(1, DatabaseCopies.BackUp(_shop.Place, backup, _clocks));
        Assert.Throws<LicensingException>(() => DatabaseCopies.BackUp(_shop.Place, files["live.db"], _clocks));
        Assert.Throws<LicensingException>(() => DatabaseCopies.BackUp(_shop.Place, files.Write("acme.key", "a key"), _clocks));
        Assert.Throws<LicensingException>(() => DatabaseCopies.Restore(files["live.db"], _shop.Orders));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, new FileInfo(backup).UnixFileMode);
        Assert.Equal("a key", files.Read("acme.key"));
    }

    [Fact]
    public async Task After_a_move_the_old_database_gives_no_activation()
    {
        using var files = new Scratch();
        using var target = new OrderDatabase(files["new.db"], create: true, _clocks);
        var order = _shop.Sell(new(), "solver");

        DatabaseCopies.Move(_shop.Orders, target);

        Assert.Contains("cannot record it now", (await _shop.ActivateAsync(order).ErrorAsync()).Message);
        Assert.Equal(order, target.All().Single().Id);
    }

    [Fact]
    public void A_newer_database_is_refused()
    {
        _shop.Orders.Execute(_shop.Orders.Engine is PostgresEngine ? "UPDATE meta SET value = '99'" : "PRAGMA user_version = 99");

        var refusal = Assert.Throws<LicensingException>(() => new OrderDatabase(_shop.Place, create: true, _clocks));

        Assert.Equal(ReturnCode.NewerFormat, refusal.Code);
    }

    [Fact]
    public void A_backup_and_a_restore_leave_a_file_of_an_earlier_format_as_it_is()
    {
        using var files = new Scratch();
        var sample = File.ReadAllBytes(Repository.PathOf("tests/Seatwarden.EndToEnd/Compatibility/Samples/format-2/orders.db"));
        File.WriteAllBytes(files["old.db"], sample);

        DatabaseCopies.BackUp(files["old.db"], files["old.backup"], _clocks);
        var backup = File.ReadAllBytes(files["old.backup"]);

        Assert.Equal(1, DatabaseCopies.Restore(files["old.backup"], _shop.Orders));
        Assert.Equal(sample, File.ReadAllBytes(files["old.db"]));
        Assert.Equal(backup, File.ReadAllBytes(files["old.backup"]));
    }

    [Theory]
    [InlineData("postgres:/shop@127.0.0.1/orders")]
    [InlineData("postgre://shop@127.0.0.1/orders")]
    [InlineData("host=127.0.0.1 dbname=orders")]
    public void A_slip_in_a_URL_makes_no_file(string place) =>
        Assert.Throws<FormatException>(() => new OrderDatabase(place, create: true, _clocks));
}

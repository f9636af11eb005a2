namespace Seatwarden.Server.Tests;

public class WebhookTests
{
    [Fact]
    public async Task An_end_and_a_full_feature_are_told_once_each_signed_and_again_after_a_failure()
    {
        using var receiver = new WebhookReceiver { FailuresToCome = 1 };
        await using var site = new TestSite("", "solver COUNT=1");
        var key = $"whsec_{Convert.ToBase64String(new byte[32])}";
        site.Files.Write("key", key + "\r\n");

        // The specification's library takes only a timestamp near its own clock.
        site.Clocks.Step(hours: (DateTimeOffset.UtcNow - site.Clocks.GetUtcNow()).TotalHours);
        site.License($"solver COUNT=1 END={DateTime.UtcNow.AddDays(20):yyyy-MM-dd}", "cad COUNT=1");
        site.Configure($"WEBHOOK_URL = {receiver.Url}secret\nWEBHOOK_SECRET_FILE = key\nWEBHOOK_FULL_MINUTES = 0");
        await site.StartAsync();
        await site.Client("zelda").CheckoutAsync("cad");

        await Wait.Until(() => receiver.Calls.Count == 3, () => site.Log);

        var calls = receiver.Calls.ToArray();
        Assert.Equal(["license.expiring", "license.expiring", "feature.full"], calls.Select(call => call.Type));
        Assert.Equal(calls[0].Headers["webhook-id"], calls[1].Headers["webhook-id"]);
        Assert.All(calls, call => new StandardWebhooks.StandardWebhook(key).Verify(call.Body, call.Headers));
        Assert.DoesNotContain("zelda", calls[2].Body);
        Assert.DoesNotContain("secret", site.Log);

        site.Clocks.Pass(days: 14);
        await Wait.Until(() => receiver.Calls.Count == 4);
        Assert.Contains("expires in", receiver.Calls.Last().Body);
    }
}
